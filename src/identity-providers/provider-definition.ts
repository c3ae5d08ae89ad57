import type { Warning } from '../http/input/warnings.js';
import { fieldProblem, invalidRequest } from '../http/problems/problem.js';
import type { StoredProvider } from './identity-provider.entity.js';
import type {
  CallerClaims,
  OperatorClaims,
  ProviderDefinition,
  PutIdentityProvider,
} from './identity-providers.dto.js';

/** At most providers, people can edit these themselves, or pass them on to somebody else. */
const CHOSEN_CLAIMS = ['name', 'given_name', 'family_name', 'nickname', 'preferred_username', 'email', 'upn'];

/** Anyone can open an account with these, and have a token made for any audience. */
const PUBLIC_ISSUERS = [
  'https://accounts.google.com',
  'https://token.actions.githubusercontent.com',
  'https://gitlab.com',
];

type Other = Pick<StoredProvider, 'name' | 'definition'>;

/** Gives equal requests equal text as JSON: the fields have one order, and those that are `null` are left out. */
export function definitionOf(request: ProviderDefinition): ProviderDefinition {
  const { operators, callers } = request;
  return {
    issuer: request.issuer,
    jwks_url: request.jwks_url ?? undefined,
    client_id: request.client_id ?? undefined,
    label: request.label ?? undefined,
    scopes: request.scopes ?? undefined,
    operators: operators ? operatorsOf(operators) : undefined,
    callers: callers ? callersOf(callers) : undefined,
  } satisfies Record<keyof ProviderDefinition, unknown>;
}

export function admitsTheSame(one: ProviderDefinition, other: ProviderDefinition): boolean {
  return JSON.stringify({ ...one, label: undefined }) === JSON.stringify({ ...other, label: undefined });
}

/** Providers disagree about a closing slash, and so do the people who copy the address. */
export function isSameIssuer(one: string, other: string): boolean {
  return one === other || `${one}/` === other || one === `${other}/`;
}

export function checkProvider(request: PutIdentityProvider, others: Other[]): void {
  const { issuer, callers, client_id, client_secret } = request;
  if (client_secret && !client_id)
    throw invalidRequest({ field: 'client_secret', message: 'needs a client_id' });
  if (!callers) return;
  if (Boolean(callers.tenant_id) === Boolean(callers.tenant_claim))
    throw invalidRequest({
      field: 'callers',
      message: 'must have exactly one of tenant_id and tenant_claim',
    });
  const twin = others.find(
    ({ definition }) =>
      isSameIssuer(definition.issuer, issuer) && definition.callers?.audience === callers.audience,
  );
  if (twin) {
    throw fieldProblem('conflict', {
      field: 'callers.audience',
      message: `is also that of "${twin.name}", which has the same issuer. Give each its own`,
    });
  }
}

export function warningsAbout(definition: ProviderDefinition, others: Other[]): Warning[] {
  const { client_id, operators, callers } = definition;
  const warnings: Warning[] = [];
  const warn = (field: string, message: string): number => warnings.push({ field, message });
  if (!operators && !callers) warn('callers', 'Nobody gets in until you add operators or callers.');
  if (operators && !client_id) warn('operators', 'Nobody can sign in until you add a client_id.');
  if (operators && !operators.admin?.length && !operators.viewer?.length)
    warn('operators', 'Nobody gets a role until you list values under admin or viewer.');
  for (const [field, claim] of Object.entries({
    'operators.claim': operators?.claim,
    'callers.tenant_claim': callers?.tenant_claim,
    'callers.member_claim': callers?.member_claim,
  })) {
    if (claim && CHOSEN_CLAIMS.includes(claim))
      warn(
        field,
        `Whoever can get a value of "${claim}" gets its rights. Use it only if people cannot choose it.`,
      );
  }
  if (callers?.tenant_id && PUBLIC_ISSUERS.some((issuer) => isSameIssuer(issuer, definition.issuer)))
    warn(
      'callers.tenant_id',
      'Anyone can get a token from this issuer, and would spend as this tenant. Use a tenant_claim that names your organization.',
    );
  const rival = others.find(
    ({ definition: other }) =>
      callers?.tenant_id &&
      other.callers?.tenant_id === callers.tenant_id &&
      !isSameIssuer(other.issuer, definition.issuer),
  );
  if (rival)
    warn('callers.tenant_id', `"${rival.name}" has this tenant too. An id that both give is one member.`);
  return warnings;
}

function operatorsOf({ claim, admin, viewer }: OperatorClaims): OperatorClaims {
  return { claim, admin: admin ?? undefined, viewer: viewer ?? undefined } satisfies Record<
    keyof OperatorClaims,
    unknown
  >;
}

function callersOf(callers: CallerClaims): CallerClaims {
  return {
    audience: callers.audience,
    tenant_id: callers.tenant_id?.toLowerCase(),
    tenant_claim: callers.tenant_claim ?? undefined,
    member_claim: callers.member_claim ?? undefined,
    parent_claim: callers.parent_claim ?? undefined,
  } satisfies Record<keyof CallerClaims, unknown>;
}
