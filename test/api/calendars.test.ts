import { countStatuses, inParallel } from '../support/calls.js';
import { useCluster } from '../support/cluster.js';
import { usageCalls } from '../support/usage.js';

const cluster = useCluster({ replicas: 2 });
const { usageOf } = usageCalls(cluster);

async function tenantSince(time, fields) {
  await cluster.db.setClock(time);
  return cluster.createTenant({ plan_name: 'test', monthly_usage_limit: 5, ...fields });
}

test('anchor day 31 is clamped in short months, with no gap or overlap', async () => {
  const { key } = await tenantSince('2027-01-31T00:00:00Z', { billing_anchor_day: 31 });
  let period_start = '2027-01-31T00:00:00.000Z';
  for (const day of ['02-28', '03-31', '04-30']) {
    const period_end = `2027-${day}T00:00:00.000Z`;
    await cluster.db.setClock(period_start);
    const { body } = await cluster.second.spend(key, { amount: 5 }).expect(200);
    expect(body).toMatchObject({ period_start, period_end });
    await cluster.db.setClock(Date.parse(period_end) - 1);
    await cluster.first.spend(key).expect(429);
    period_start = period_end;
  }
});

test('a month in Asia/Tokyo ends at midnight there', async () => {
  const { key } = await tenantSince('2027-01-31T14:59:59Z', { timezone: 'Asia/Tokyo' });
  await cluster.first.spend(key, { amount: 5 }).expect(200);
  await cluster.second.spend(key).expect(429).expect('Retry-After', '1');
  await cluster.db.setClock('2027-01-31T15:00:00Z');
  expect((await cluster.second.spend(key).expect(200)).body.current_usage).toBe(1);
});

test('a daily quota lasts 23 hours when clocks go forward, and its end leaves the month alone', async () => {
  const quotas = [{ name: 'daily', period: 'day', limit: 2 }];
  const { key } = await tenantSince('2027-03-14T05:00:00Z', { timezone: 'America/New_York', quotas });
  await cluster.first.spend(key, { amount: 2 }).expect(200);
  const refused = await cluster.first.spend(key).expect(429);
  expect(Number(refused.headers['retry-after'])).toBe(23 * 3600);
  await cluster.db.setClock('2027-03-15T04:00:00Z');
  const responses = await inParallel(10, (i) => cluster.replicaFor(i).spend(key));
  expect(countStatuses(responses)).toEqual({ 200: 2, 429: 8 });
  expect((await usageOf(key)).current_usage).toBe(4);
});

test.each([
  [{ billing_anchor_day: 15 }, '2027-02-15T00:00:00.000Z'],
  // Not five hours later, which would be a month's quota for nothing.
  [{ timezone: 'America/New_York' }, '2027-03-01T05:00:00.000Z'],
])('a change to %j waits for the end of the period', async (change, nextEnd) => {
  const { id, key, period_end } = await tenantSince('2027-01-10T00:00:00Z', {});
  await cluster.first.spend(key).expect(200);
  await cluster.first.admin.patch(`/v1/tenants/${id}`).send(change).expect(200);
  await cluster.db.setClock('2027-01-20T00:00:00Z');
  expect(await usageOf(key)).toMatchObject({ current_usage: 1, period_end });
  await cluster.db.setClock(period_end);
  expect(await usageOf(key)).toMatchObject({
    current_usage: 0,
    period_start: period_end,
    period_end: nextEnd,
  });
});

test.each([{ timezone: 'Mars/Olympus' }, { billing_anchor_day: 32 }])('%j is refused', async (fields) => {
  const tenant = { plan_name: 'test', monthly_usage_limit: 5, ...fields };
  const { body } = await cluster.first.admin.post('/v1/tenants').send(tenant).expect(400);
  expect(body.errors.map(({ field }) => field)).toEqual(Object.keys(fields));
});
