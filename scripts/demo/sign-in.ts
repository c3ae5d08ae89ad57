import type { IncomingMessage } from 'node:http';
import { CLIENT, IdentityProvider } from '../stand-ins/identity-provider.js';
import { AUDIENCE } from '../stand-ins/token-issuer.js';
import type { DemoApi } from './demo-api.js';

/** The organisation's identity provider, at which one signs in by choosing who to be. */

const NAME = 'tidewater';
const TOKEN_SECONDS = 7 * 86_400;

export const SIGN_IN_LABEL = 'Tidewater ID';

/** By `sub`, which is also the member's id. */
export const PEOPLE = {
  'maya@example.com': {
    claims: { name: 'Maya', team: 'search', groups: ['tallygate-admins'] },
    about: 'An admin in the console, and a manager in the portal',
  },
  'leo@example.com': {
    claims: { name: 'Leo', team: 'platform', groups: ['finance'] },
    about: 'A viewer in the console',
  },
  'ben@example.com': {
    claims: { name: 'Ben', team: 'search', groups: ['staff'] },
    about: 'Only the portal, where his budget is used up',
  },
  'zoe@example.com': {
    claims: { name: 'Zoe', team: 'helpdesk', groups: ['staff'] },
    about: 'Only the portal, and no member until she first signs in',
  },
};

export async function startIdentityProvider(tallygateUrl: string): Promise<IdentityProvider> {
  const provider = await new IdentityProvider().listen();
  provider.people = Object.fromEntries(
    Object.entries(PEOPLE).map(([sub, { claims }]) => [sub, { ...claims, email: sub }]),
  );
  provider.intercept = forgetLastPerson;
  // The library warns that it keeps its data in memory and prefers Node 22. Neither matters to a demo.
  const { warn } = console;
  console.warn = (first: unknown, ...rest: unknown[]): void => {
    if (!/oidc-provider WARNING: (Unsupported runtime|.*in-memory adapter)/.test(String(first)))
      warn(first, ...rest);
  };
  try {
    provider.register((await import('oidc-provider')).Provider, [`${tallygateUrl}/sign-in/${NAME}`]);
  } catch (error) {
    provider.close();
    throw error;
  } finally {
    console.warn = warn;
  }
  return provider;
}

/** Resolves with the JWT of one of the organisation's services. */
export async function connectIdentityProvider(
  api: DemoApi,
  provider: IdentityProvider,
  tenantId: string,
): Promise<string> {
  await api.admin('PUT', `/v1/identity-providers/${NAME}`, {
    issuer: provider.url,
    ...CLIENT,
    label: SIGN_IN_LABEL,
    operators: { claim: 'groups', admin: ['tallygate-admins'], viewer: ['finance'] },
    callers: { audience: AUDIENCE, tenant_id: tenantId, parent_claim: 'team' },
  });
  const exp = Math.floor(Date.now() / 1000) + TOKEN_SECONDS;
  return provider.token({ sub: 'nightly-indexer', team: 'platform', exp });
}

/** With its session cookie, the provider would sign the same person in again without asking. */
function forgetLastPerson({ headers }: IncomingMessage): false {
  headers.cookie &&= headers.cookie
    .split('; ')
    .filter((cookie) => !cookie.startsWith('_session'))
    .join('; ');
  return false;
}
