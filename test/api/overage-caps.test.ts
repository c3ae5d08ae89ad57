import { countStatuses, expectProblem, inParallel } from '../support/calls.js';
import { useCluster } from '../support/cluster.js';
import { customersOf, PER_UNIT } from '../support/pricing.js';
import { usageCalls } from '../support/usage.js';

const cluster = useCluster({ replicas: 2 });
const { customer } = customersOf(cluster);
const { reserve, settle } = usageCalls(cluster);

const planWith = (limit, price = PER_UNIT) => ({
  monthly_usage_limit: 10,
  overage: [{ limit }],
  pricing: { currency: 'USD', meters: [price] },
});

test('parallel calls on two replicas stop exactly at the cap', async () => {
  const acme = await customer(planWith(null));
  await acme.cap({ requests: 15 });
  const answers = await inParallel(40, (index) => acme.spend({}, cluster.replicaFor(index)));
  expect(countStatuses(answers)).toEqual({ 200: 25, 429: 15 });
  expect(await acme.usage()).toMatchObject({ overage_used: 15, remaining: 0 });
});

test('the lowest of the plan’s limit and both caps holds, on any plan', async () => {
  const acme = await customer(planWith(100), { overage_caps: { requests: 50 } });
  const { body } = await acme.cap({ requests: 500 });
  expect(body.caps).toEqual([
    { meter: 'requests', own_cap: 500, allowed: 50, limit: 50, overage_used: 0, max_cost: '5.00' },
  ]);
  await acme.update({ overage_caps: { requests: 200 } });
  expect((await acme.usage()).remaining).toBe(110);

  await cluster.putPlan('open', planWith(null));
  await acme.update({ plan_name: 'open' });
  expect((await acme.usage()).remaining).toBe(210);
  await acme.update({ overage_caps: null });
  expect((await acme.usage()).remaining).toBe(510);
  await acme.cap({ requests: null });
  expect((await acme.usage()).remaining).toBeNull();
});

test('overage that is used stays owed under a lower cap', async () => {
  const acme = await customer(planWith(null));
  await acme.spend({ amount: 40 }).expect(200);
  expect((await acme.cap({ requests: 0 })).body.caps[0]).toMatchObject({
    overage_used: 30,
    max_cost: '3.00',
  });
  expectProblem(await acme.spend({}), 429, 'quota_exceeded');
  expect((await acme.statements())[0].total).toBe('3.00');
});

test('lowering the cap does not make reserved work free', async () => {
  const acme = await customer(planWith(null));
  const { body } = await reserve(acme.key, { amount: 60 }).expect(201);
  await acme.cap({ requests: 0 });
  const settled = await settle(acme.key, body.id, { amount: 70 }).expect(200);
  expect(settled.body).toMatchObject({ overage_used: 50, overrun: { requests: 10 } });
});

test('work that was reserved under a cap never passes it, even if the allowance shrinks', async () => {
  const acme = await customer(planWith(null));
  await acme.cap({ requests: 2 });
  const { body } = await reserve(acme.key, { amount: 10 }).expect(201);
  await acme.editPlan({ monthly_usage_limit: 0 });
  expect((await settle(acme.key, body.id).expect(200)).body.overage_used).toBe(2);
});

test('by volume, the most that a cap can cost may be at the end of a lower tier', async () => {
  const tiers = [
    { up_to: 100, unit_price: '1' },
    { up_to: null, unit_price: '0.5' },
  ];
  const acme = await customer(planWith(null, { model: 'volume', tiers }));
  expect((await acme.cap({ requests: 150 })).body.caps[0].max_cost).toBe('100.00');
});

test('only the tenant as a whole sets a cap, on a meter that has overage, and the audit trail shows it', async () => {
  const acme = await customer(planWith(null));
  const { admin, withKey } = cluster.first;
  await admin.put(`${acme.path}/members/ada`).send({}).expect(200);
  for (const key of [acme.key, await acme.keyWith({ scopes: ['manage'], member: 'ada' })])
    expectProblem(await withKey(key).put('/v1/usage/overage-caps').send({ requests: 1 }), 403, 'forbidden');
  for (const [caps, field] of [
    [{ request: 5 }, 'request'],
    [{ requests: -1 }, 'requests'],
    [{ requests: '5' }, 'requests'],
  ])
    expect((await acme.cap(caps)).body.errors).toEqual([{ field, message: expect.any(String) }]);

  await acme.cap({ requests: 5 });
  await acme.cap({ requests: 5 });
  const { body } = await admin.get(`/v1/audit?tenant_id=${acme.id}`).expect(200);
  expect(body.data.filter(({ action }) => action === 'overage_caps.updated')).toMatchObject([
    { before: { caps: {} }, after: { caps: { requests: 5 } } },
  ]);
});

test('a tenant changes its caps at most 100 times a day', async () => {
  const acme = await customer(planWith(null));
  for (let cap = 0; cap < 100; cap++) expect((await acme.cap({ requests: cap })).status).toBe(200);
  expectProblem(await acme.cap({ requests: 100 }), 409, 'conflict');
});
