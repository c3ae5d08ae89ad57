import { fileURLToPath } from 'node:url';
import pLimit from 'p-limit';
import type { Target, Workload } from '../load/measure.js';
import type { Load } from '../load/wrk.js';
import { durableRedis, KEY_PREFIX } from '../peer/peers.js';
import { freePort } from '../stack/program.js';
import type { Stack } from '../stack/stack.js';
import { Tallygate } from '../stack/tallygate.js';
import { formatNumber } from '../report/table.js';
import { MONTHLY_PLAN, totalsOf } from '../workloads.js';

const APP = fileURLToPath(new URL('app.js', import.meta.url));
const CONNECTIONS = 256;
const CONCURRENT_CREATIONS = 16;

interface Created {
  tenant: { id: string };
  api_key: string;
}

function usersOf(tenants: number): string[] {
  return Array.from({ length: tenants }, (_, index) => `customer-${index}-of-${tenants}`);
}

function describeTenants(tenants: number): string {
  return tenants === 1 ? '1 tenant' : `${formatNumber(tenants)} tenants`;
}

async function loadOnApp(stack: Stack, limiter: string, env: object, apiKeys: string[]): Promise<Load> {
  const name = `Express, ${limiter}`;
  const { url } = await stack.once(name, async () => {
    const port = await freePort();
    const settings = { ...env, NODE_ENV: 'production', LIMITER: limiter, PORT: String(port) };
    return stack.launch({ name, command: process.execPath, args: [APP], env: settings, port });
  });
  return { url: `${url}/hello`, method: 'GET', apiKeys, connections: CONNECTIONS };
}

async function createTenants(server: Tallygate, externalIds: string[]): Promise<Created[]> {
  await server.admin('PUT', `/v1/plans/${MONTHLY_PLAN.name}`, MONTHLY_PLAN.definition);
  return pLimit(CONCURRENT_CREATIONS).map(externalIds, (id) =>
    server.admin<Created>('POST', '/v1/tenants', { plan_name: MONTHLY_PLAN.name, external_id: id }),
  );
}

/** Batched, the application names tenants by external id. Unbatched, it has no token and passes their keys on. */
export function behindTallygate(mode: 'batched' | 'unbatched', tenants: number): Workload {
  return {
    label: `Express on Tallygate, ${mode}, ${describeTenants(tenants)}`,
    async prepare(stack): Promise<Target> {
      const server = await Tallygate.of(stack);
      const users = usersOf(tenants);
      const created = await stack.once(describeTenants(tenants), () => createTenants(server, users));
      const { token } = await stack.once('service token', () =>
        server.admin<{ token: string }>('POST', '/v1/operators', { name: 'application', role: 'service' }),
      );
      const env = { STORE_URL: server.program.url, SERVICE_TOKEN: token };
      const credentials = mode === 'batched' ? users : created.map(({ api_key }) => api_key);
      const ids = created.map(({ tenant }) => tenant.id);
      return {
        load: await loadOnApp(stack, mode, env, credentials),
        totals: totalsOf(stack, server, ids),
      };
    },
  };
}

export function behindRedis(tenants: number): Workload {
  return {
    label: `Express on Redis, ${describeTenants(tenants)}`,
    async prepare(stack): Promise<Target> {
      const redis = await durableRedis(stack);
      return {
        load: await loadOnApp(stack, 'redis', { STORE_URL: redis.url, KEY_PREFIX }, usersOf(tenants)),
        totals: async () => ({ usage: await redis.storedUsage() }),
      };
    },
  };
}

export const UNMETERED: Workload = {
  label: 'Express with no limiter',
  async prepare(stack): Promise<Target> {
    return { load: await loadOnApp(stack, 'none', {}, usersOf(1)), totals: () => Promise.resolve({}) };
  },
};
