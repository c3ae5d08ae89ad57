import type { Target, Workload } from './load/measure.js';
import type { Stack } from './stack/stack.js';
import { Tallygate } from './stack/tallygate.js';
import { MONTHLY_PLAN, tenantsOn, totalsOf } from './workloads.js';

const CALLS_PER_BATCH = 100;
const CONNECTIONS = 16;
const LARGEST_BATCH = 1000;
const LARGE_BATCHES_AT_ONCE = 4;

/** Batches that name their tenants by id. The figures count calls, except that a latency is a whole batch's. */
export function inBatches(label: string, tenants: number): Workload {
  return {
    label: `Tallygate, ${label}, batches of ${CALLS_PER_BATCH}`,
    async prepare(stack): Promise<Target> {
      const server = await Tallygate.of(stack);
      const { ids } = await tenantsOn(stack, server, MONTHLY_PLAN, tenants);
      // In order of creation, a batch's rows would be neighbours on disk, which real traffic's are not.
      const scattered = ids.toSorted();
      const bodies = Array.from({ length: Math.ceil(tenants / CALLS_PER_BATCH) }, (_, batch) =>
        batchOf(CALLS_PER_BATCH, (index) => ({
          tenant_id: scattered[(batch * CALLS_PER_BATCH + index) % tenants],
          amount: 1,
        })),
      );
      return {
        load: {
          url: `${server.program.url}/v1/usage/batch`,
          method: 'POST',
          headers: await serviceHeaders(stack, server),
          apiKeys: [],
          batches: { bodies, calls: CALLS_PER_BATCH },
          connections: CONNECTIONS,
        },
        totals: totalsOf(stack, server, ids),
      };
    },
  };
}

/** A workload of one tenant, while the largest batches arrive without pause: half for that tenant, half for others. */
export function besideLargeBatches(workload: Workload): Workload {
  return {
    label: `${workload.label}, beside batches of 1,000`,
    async prepare(stack): Promise<Target> {
      const target = await workload.prepare(stack);
      const server = await Tallygate.of(stack);
      const headers = await serviceHeaders(stack, server);
      const [own] = (await tenantsOn(stack, server, MONTHLY_PLAN, 1)).ids;
      const others = await server.createTenants(MONTHLY_PLAN, LARGEST_BATCH / 2);
      // The measured tenant's totals must rise by its single calls alone, so its calls here cost nothing.
      const body = batchOf(LARGEST_BATCH, (index) =>
        index % 2 === 0 ? { tenant_id: others.ids[index / 2] } : { tenant_id: own, amount: 0 },
      );
      const sendUntil = async (stop: AbortSignal): Promise<void> => {
        while (!stop.aborted) {
          const response = await fetch(`${server.program.url}/v1/usage/batch`, {
            method: 'POST',
            headers,
            body,
          });
          if ((await response.text()).includes('"problem"') || !response.ok)
            throw new Error('A call in a large batch failed.');
        }
      };
      return {
        ...target,
        beside: (stop) => Promise.all(Array.from({ length: LARGE_BATCHES_AT_ONCE }, () => sendUntil(stop))),
      };
    },
  };
}

function batchOf(length: number, callAt: (index: number) => object): string {
  return JSON.stringify({ calls: Array.from({ length }, (_, index) => callAt(index)) });
}

function serviceHeaders(stack: Stack, server: Tallygate): Promise<Record<string, string>> {
  return stack.once('service token', async () => {
    const { token } = await server.admin<{ token: string }>('POST', '/v1/operators', {
      name: 'bench',
      role: 'service',
    });
    return { Authorization: `Bearer ${token}`, 'Content-Type': 'application/json' };
  });
}
