import type { Target, Workload } from './load/measure.js';
import { Tallygate } from './stack/tallygate.js';
import { onTallygate } from './workloads.js';

const ROUTES = Array.from({ length: 20 }, (_, index) => ({ path_prefix: `/v1/resource-${index + 1}` }));

const checks = onTallygate('1 tenant, gateway check', {
  tenants: 1,
  method: 'GET',
  path: '/v1/gateway/forward-auth',
  headers: { 'X-Forwarded-Method': 'GET', 'X-Forwarded-Uri': '/v1/resource-20/42?fields=name' },
  body: undefined,
});

/** What a gateway asks about a call that matches the last of 20 route rules. */
export const GATEWAY_CHECK: Workload = {
  ...checks,
  async prepare(stack): Promise<Target> {
    const server = await Tallygate.of(stack);
    await stack.once('gateway routes', () => server.admin('PUT', '/v1/gateway/routes', { routes: ROUTES }));
    return checks.prepare(stack);
  },
};
