import { expectProblem } from '../support/calls.js';
import { useCluster } from '../support/cluster.js';
import { customersOf } from '../support/pricing.js';
import { usageCalls } from '../support/usage.js';

const cluster = useCluster();
const { customer } = customersOf(cluster);
const { reserve, settle } = usageCalls(cluster);

const PLAN = {
  monthly_usage_limit: 1000,
  quotas: [{ name: 'credits', meter: 'credits', period: 'month', limit: 100 }],
  feature_costs: { image: { credits: 5 }, export: { requests: 10, credits: 1 }, ping: { requests: 0 } },
};
const usedIn = ({ current_usage, limits }) => [current_usage, limits[0].used];

test.each([
  [{ feature: 'image' }, [1, 5]],
  [{ feature: 'image', amount: 3, meters: {} }, [3, 15]],
  [{ feature: 'export', amount: 2 }, [20, 2]],
  [{ feature: 'ping' }, [0, 0]],
  [{ feature: 'image', meters: { credits: 2 } }, [1, 2]],
  [{ feature: 'constructor' }, [1, 0]],
])('%j spends %j requests and credits', async (body, used) => {
  const acme = await customer(PLAN);
  expect(usedIn((await acme.spend(body).expect(200)).body)).toEqual(used);
});

test('a refusal, a check and the headers go by the feature’s cost', async () => {
  const acme = await customer(PLAN);
  const { headers } = await acme.spend({ feature: 'image', amount: 19 }).expect(200);
  expect(headers['x-ratelimit-remaining']).toBe('5');

  const check = await cluster.first
    .withKey(acme.key)
    .post('/v1/usage/check')
    .send({ feature: 'image', amount: 2 });
  expect(check.body).toMatchObject({ allowed: false, 'violated-policies': ['credits'] });
  const refused = await acme.spend({ feature: 'image', amount: 2 });
  expectProblem(refused, 429, 'quota_exceeded');
  expect(refused.body.detail).toContain('has 5 credits left, and this call needs 10');
});

test('a cost too large to count is refused, even without a cap', async () => {
  const acme = await customer({ feature_costs: { big: { requests: 3 } } });
  expectProblem(await acme.spend({ feature: 'big', amount: Number.MAX_SAFE_INTEGER }), 429, 'quota_exceeded');
  expect((await acme.usage()).current_usage).toBe(0);
});

test('a new price applies at once, but not to a retry or to what was reserved', async () => {
  const acme = await customer(PLAN);
  const once = () => acme.spend({ feature: 'image' }).set('Idempotency-Key', 'first').expect(200);
  await once();
  const { body: reservation } = await reserve(acme.key, { feature: 'image', amount: 4 }).expect(201);
  expect(reservation.usage.limits[0].held).toBe(20);
  await acme.editPlan({ feature_costs: { image: { credits: 7 } } });

  expect((await once()).headers['idempotent-replayed']).toBe('true');
  for (let repeat = 0; repeat < 2; repeat++)
    expect(usedIn((await settle(acme.key, reservation.id, { amount: 2 }).expect(200)).body)).toEqual([3, 15]);
  expect(usedIn((await acme.spend({ feature: 'image' }).expect(200)).body)).toEqual([4, 22]);
});

test('a gateway’s rule and a batch’s call are priced too', async () => {
  const acme = await customer(PLAN);
  const { admin } = cluster.first;
  const routes = [
    { path_prefix: '/images', feature: 'image', amount: 2 },
    { path_prefix: '/ping', feature: 'ping' },
  ];
  await admin.put('/v1/gateway/routes').send({ routes }).expect(200);
  const check = (path) =>
    cluster.first.withKey(acme.key).get('/v1/gateway/forward-auth').set('X-Forwarded-Uri', path).expect(200);
  await check('/images');
  await check('/ping');
  expect(usedIn(await acme.usage())).toEqual([2, 10]);
  // The API behind the gateway may not take this for the free route.
  await check('/PING');
  expect(usedIn(await acme.usage())).toEqual([3, 10]);

  const { body } = await admin
    .post('/v1/usage/batch')
    .send({ calls: [{ tenant_id: acme.id, feature: 'image' }] });
  expect(usedIn(body.results[0].usage)).toEqual([4, 15]);
});

test('a cost on a meter that the plan does not limit draws a warning', async () => {
  const { warnings } = await cluster.putPlan('typo', { ...PLAN, feature_costs: { image: { credit: 5 } } });
  expect(warnings).toEqual([
    { field: 'feature_costs.image.credit', message: expect.stringContaining('refused') },
  ]);
});
