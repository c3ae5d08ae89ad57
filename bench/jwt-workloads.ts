import { randomBytes, randomUUID } from 'node:crypto';
import { Pool } from 'undici';
import { AUDIENCE, newSigningKey, type SigningKey, TokenIssuer } from '../scripts/stand-ins/token-issuer.js';
import type { Target, Workload } from './load/measure.js';
import type { Stack } from './stack/stack.js';
import { Tallygate } from './stack/tallygate.js';
import { loadOf, MONTHLY_PLAN, totalsOf } from './workloads.js';

const SERVICES = Array.from({ length: 100 }, (_, index) => `service-${index}`);
const NEW_TOKENS_PER_SECOND = 15_000;
const FLOOD_CONNECTIONS = 64;
/** It is much quicker to sign with than RSA, and no quicker to verify. */
const QUICK_KEY = newSigningKey('ES256');
const FORGERS_KEY = newSigningKey('ES256');

interface Company {
  server: Tallygate;
  id: string;
  issuer: TokenIssuer;
}

export const SERVICE_KEYS = withSecrets('100 keys', (company) => createKeys(company, false));
export const MEMBER_KEYS = withSecrets('100 members, each with a key', (company) =>
  createKeys(company, true),
);
export const REPEATED_JWTS = withSecrets('100 members, each with one JWT', ({ issuer }) =>
  Promise.resolve(SERVICES.map((sub) => issuer.token({ sub }))),
);

export const NEW_JWTS: Workload = {
  label: 'Tallygate, 100 members, a new JWT for every call',
  async prepare(stack): Promise<Target> {
    const company = await companyOf(stack);
    const target = targetOf(stack, company, []);
    const renew = (seconds: number): void => {
      target.load.apiKeys = Array.from({ length: seconds * NEW_TOKENS_PER_SECOND }, (_, index) =>
        newToken(company.issuer, index, QUICK_KEY),
      );
    };
    return { ...target, renew };
  },
};

export const BESIDE_UNKNOWN_KEYS = besideFlood(
  'unknown API keys',
  () => `tg_${randomBytes(32).toString('hex')}`,
);

/** Half name a key that the provider does not have, and half name one that it has, with a wrong signature. */
export const BESIDE_FORGED_JWTS = besideFlood('forged JWTs', (issuer, index) =>
  newToken(issuer, index, { ...FORGERS_KEY, id: index % 2 ? QUICK_KEY.id : randomUUID() }),
);

function companyOf(stack: Stack): Promise<Company> {
  return stack.once('a tenant with an identity provider', async () => {
    const server = await Tallygate.of(stack);
    const [id = ''] = (await server.createTenants(MONTHLY_PLAN, 1)).ids;
    const issuer = await new TokenIssuer('RS256').listen();
    stack.onStop(() => {
      issuer.close();
    });
    issuer.keys.push(QUICK_KEY);
    const callers = { audience: AUDIENCE, tenant_id: id };
    await server.admin('PUT', '/v1/identity-providers/company', { issuer: issuer.url, callers });
    for (const service of SERVICES) await server.admin('PUT', `/v1/tenants/${id}/members/${service}`, {});
    return { server, id, issuer };
  });
}

function withSecrets(label: string, secretsOf: (company: Company) => Promise<string[]>): Workload {
  return {
    label: `Tallygate, ${label}`,
    async prepare(stack): Promise<Target> {
      const company = await companyOf(stack);
      return targetOf(stack, company, await secretsOf(company));
    },
  };
}

function targetOf(stack: Stack, { server, id }: Company, secrets: string[]): Target {
  return { load: loadOf(server.program.url, secrets, { tenants: 1 }), totals: totalsOf(stack, server, [id]) };
}

async function createKeys({ server, id }: Company, areBound: boolean): Promise<string[]> {
  const secrets: string[] = [];
  for (const member of SERVICES) {
    const path = `/v1/tenants/${id}/keys`;
    secrets.push((await server.admin<{ api_key: string }>('POST', path, areBound ? { member } : {})).api_key);
  }
  return secrets;
}

function newToken(issuer: TokenIssuer, index: number, key: SigningKey): string {
  return issuer.token({ sub: SERVICES[index % SERVICES.length], jti: randomUUID() }, {}, key);
}

/** Repeated JWTs, while others present secrets that are refused, without pause. */
function besideFlood(label: string, secretOf: (issuer: TokenIssuer, index: number) => string): Workload {
  return {
    label: `${REPEATED_JWTS.label}, beside a flood of ${label}`,
    async prepare(stack): Promise<Target> {
      const { server, issuer } = await companyOf(stack);
      const secrets = Array.from({ length: 10_000 }, (_, index) => secretOf(issuer, index));
      const pool = new Pool(server.program.url, { connections: FLOOD_CONNECTIONS });
      stack.onStop(() => pool.destroy());
      let sent = 0;
      const callUntil = async (stop: AbortSignal): Promise<void> => {
        while (!stop.aborted) {
          const headers = { 'x-api-key': secrets[sent++ % secrets.length] };
          const { statusCode, body } = await pool.request({
            method: 'POST',
            path: '/v1/usage/increment',
            headers,
          });
          await body.dump();
          if (statusCode !== 401) throw new Error(`One of the ${label} was answered with ${statusCode}.`);
        }
      };
      const beside = async (stop: AbortSignal): Promise<void> => {
        const [sentBefore, askedBefore] = [sent, issuer.requests.length];
        await Promise.all(Array.from({ length: FLOOD_CONNECTIONS }, () => callUntil(stop)));
        const asked = issuer.requests.length - askedBefore;
        console.error(`${sent - sentBefore} ${label} caused ${asked} requests to the provider`);
      };
      return { ...(await REPEATED_JWTS.prepare(stack)), beside };
    },
  };
}
