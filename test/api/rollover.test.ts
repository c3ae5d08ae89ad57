import { countStatuses, inParallel } from '../support/calls.js';
import { useCluster } from '../support/cluster.js';
import { customersOf } from '../support/pricing.js';

const cluster = useCluster({ replicas: 2 });
const { at, customer } = customersOf(cluster);

const planWith = (max, periods?) => ({ monthly_usage_limit: 100, rollover: [{ max, periods }] });
const leftOf = ({ rolled_over, remaining }) => [rolled_over, remaining];

beforeEach(() => at('2028-01-10T00:00Z'));

test('what a period leaves is spent first in the next, and then expires', async () => {
  const acme = await customer(planWith(1000));
  await acme.spend({ amount: 30 }).expect(200);
  await at('2028-02-01T00:00Z');
  expect(leftOf(await acme.usage())).toEqual([70, 170]);
  expect(leftOf((await acme.spend({ amount: 50 }).expect(200)).body)).toEqual([20, 120]);
  expect((await acme.usage()).rolled_in).toBe(70);
  await at('2028-03-01T00:00Z');
  expect(leftOf(await acme.usage())).toEqual([100, 200]);
});

test('the oldest units are spent first, and `max` is for all of them', async () => {
  const acme = await customer(planWith(150, 2));
  await at('2028-03-01T00:00Z');
  expect(leftOf(await acme.usage())).toEqual([150, 250]);
  await acme.spend({ amount: 60 }).expect(200);
  await acme.editPlan({ monthly_usage_limit: 0 });
  await at('2028-04-01T00:00Z');
  expect(leftOf(await acme.usage())).toEqual([90, 90]);
  await at('2028-05-01T00:00Z');
  expect(leftOf(await acme.usage())).toEqual([undefined, 0]);
});

test('a tenant that was idle for a year has what one has that kept calling, whatever became of the plan', async () => {
  const idle = await customer(planWith(5000, 24));
  const busy = await cluster.createTenant({ plan_name: idle.plan_name });
  for (let month = 1; month <= 12; month++) {
    await cluster.db.setClock(Date.UTC(2028, month, 2));
    await cluster.first.spend(busy.key, { amount: 0 }).expect(200);
    if (month === 6) await idle.editPlan({ monthly_usage_limit: 10 });
  }
  const { body: ofBusy } = await cluster.first.withKey(busy.key).get('/v1/usage');
  expect([leftOf(await idle.usage()), leftOf(ofBusy)]).toEqual([
    [660, 670],
    [660, 670],
  ]);
});

test('parallel calls on two replicas spend exactly what there is', async () => {
  const acme = await customer(planWith(20));
  await at('2028-02-01T00:00Z');
  const answers = await inParallel(40, (index) => acme.spend({ amount: 5 }, cluster.replicaFor(index)));
  expect(countStatuses(answers)).toEqual({ 200: 24, 429: 16 });
});

test('credits and overage come after it, and do not roll over', async () => {
  const acme = await customer({ ...planWith(40), overage: [{ limit: 50 }] });
  await acme.grant({ amount: 10 });
  await at('2028-02-01T00:00Z');
  expect((await acme.spend({ amount: 140 })).body).toMatchObject({ credits_remaining: 10, remaining: 60 });
  expect((await acme.spend({ amount: 15 })).body).toMatchObject({ overage_used: 5 });
  await at('2028-03-01T00:00Z');
  expect(leftOf(await acme.usage())).toEqual([undefined, 150]);
});

test('a refund gives it back last, and a reset keeps only what is unspent', async () => {
  const acme = await customer(planWith(40));
  await at('2028-02-01T00:00Z');
  await acme.spend({ amount: 60 }).expect(200);
  expect(leftOf((await acme.refund(30)).body)).toEqual([10, 110]);
  await acme.reset();
  expect(leftOf(await acme.usage())).toEqual([10, 110]);
});

test('a change of plan keeps it for the period, and the plan at the end decides what goes on', async () => {
  const acme = await customer(planWith(500, 3));
  await cluster.putPlan('plain', { monthly_usage_limit: 20 });
  await at('2028-02-05T00:00Z');
  await acme.update({ plan_name: 'plain' });
  expect(leftOf(await acme.usage())).toEqual([100, 120]);
  await at('2028-03-05T00:00Z');
  await acme.update({ plan_name: acme.plan_name });
  expect(leftOf(await acme.usage())).toEqual([undefined, 100]);
});

test('a rule that is added carries nothing from periods that had ended', async () => {
  const acme = await customer({ monthly_usage_limit: 100 });
  await at('2028-04-10T00:00Z');
  await acme.editPlan(planWith(500, 3));
  expect(leftOf(await acme.usage())).toEqual([undefined, 100]);
  await at('2028-05-01T00:00Z');
  expect(leftOf(await acme.usage())).toEqual([100, 200]);
});

test('the warning of a full quota counts it in', async () => {
  const acme = await customer(planWith(100));
  await at('2028-02-01T00:00Z');
  expect((await acme.spend({ amount: 150 })).headers['x-quota-warning']).toBeUndefined();
  expect((await acme.spend({ amount: 10 })).headers['x-quota-warning']).toBe('monthly 80%');
});
