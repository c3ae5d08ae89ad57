import { countStatuses, inParallel } from '../support/calls.js';
import { useCluster } from '../support/cluster.js';
import { startReplica } from '../support/replica.js';

// The two replicas are 25 hours apart, so they never agree on the date.
const cluster = useCluster({ env: { TZ: 'Pacific/Kiritimati' } });
beforeAll(async () => {
  cluster.replicas.push(await startReplica(cluster.db.url, { TZ: 'Pacific/Pago_Pago' }));
});

const at = (time) => cluster.db.setClock(time);
const period = (start, end) => ({
  period_start: new Date(start).toISOString(),
  period_end: new Date(end).toISOString(),
});
const spend = async ({ key }) => (await cluster.second.spend(key).expect(200)).body;

async function exhaustedAt(time, fields = {}) {
  await at(time);
  const tenant = await cluster.createTenant({ plan_name: 'test', monthly_usage_limit: 5, ...fields });
  await cluster.first.spend(tenant.key, { amount: 5 }).expect(200);
  return tenant;
}

test.each([
  ['2027-01-01', '2027-02-01', '2027-03-01'],
  ['2027-12-01', '2028-01-01', '2028-02-01'],
  ['2028-02-01', '2028-03-01', '2028-04-01'],
])('the period from %s ends at midnight UTC on %s, on both replicas', async (start, end, nextEnd) => {
  const tenant = await exhaustedAt(start);
  expect(tenant).toMatchObject(period(start, end));

  await at(Date.parse(end) - 1);
  for (const replica of cluster.replicas) await replica.spend(tenant.key).expect(429);
  await at(end);
  expect(await spend(tenant)).toMatchObject({ current_usage: 1, ...period(end, nextEnd) });
  expect((await cluster.first.spend(tenant.key)).body).toMatchObject({
    current_usage: 2,
    ...period(end, nextEnd),
  });
});

test('after three idle months the next call is the first of the current month', async () => {
  const tenant = await exhaustedAt('2027-01-10');
  await at('2027-04-20');
  expect(await spend(tenant)).toMatchObject({ current_usage: 1, ...period('2027-04-01', '2027-05-01') });
});

test('every read shows the new period before anything is spent in it', async () => {
  const { id, key } = await exhaustedAt('2027-01-10');
  await at('2027-03-05');
  const fresh = { current_usage: 0, ...period('2027-03-01', '2027-04-01') };
  const { admin } = cluster.second;

  expect((await cluster.second.withKey(key).get('/v1/usage')).body).toMatchObject({ ...fresh, remaining: 5 });
  expect((await admin.get(`/v1/tenants/${id}`)).body).toMatchObject(fresh);
  expect((await admin.get('/v1/tenants').query({ search: id })).body.data).toMatchObject([fresh]);
  expect((await admin.patch(`/v1/tenants/${id}`).send({ name: 'Renamed' })).body).toMatchObject(fresh);
});

test('a reset after an idle gap starts the current period', async () => {
  const { id } = await exhaustedAt('2027-01-10');
  await at('2027-06-05');
  const { body } = await cluster.second.admin.post(`/v1/tenants/${id}/usage/reset`).expect(200);
  expect(body).toMatchObject({ current_usage: 0, ...period('2027-06-01', '2027-07-01') });
});

test('exactly 5 of 20 parallel calls pass just after a period ends', async () => {
  const { key } = await exhaustedAt('2027-01-10');
  await at('2027-02-01');
  const answers = await inParallel(20, (i) => cluster.replicaFor(i).spend(key));
  expect(countStatuses(answers)).toEqual({ 200: 5, 429: 15 });
});

test('a clock that steps back neither reopens the old period nor grants the new one twice', async () => {
  const tenant = await exhaustedAt('2027-01-10');
  const february = period('2027-02-01', '2027-03-01');
  await at('2027-02-01T00:00:01Z');
  await spend(tenant);

  await at('2027-01-31T23:59:58Z');
  expect(await spend(tenant)).toMatchObject({ current_usage: 2, ...february });
  await at('2027-02-01T00:00:02Z');
  expect(await spend(tenant)).toMatchObject({ current_usage: 3, ...february });
});

test('periods anchored on day 31 follow each other without gap or overlap', async () => {
  const tenant = await exhaustedAt('2027-01-31', { billing_anchor_day: 31 });
  expect(tenant).toMatchObject(period('2027-01-31', '2027-02-28'));
  await at('2027-02-28');
  expect(await spend(tenant)).toMatchObject(period('2027-02-28', '2027-03-31'));
  await at('2027-03-31');
  expect(await spend(tenant)).toMatchObject(period('2027-03-31', '2027-04-30'));
});

test('a tenant in Tokyo gets its new month at midnight in Tokyo', async () => {
  const tenant = await exhaustedAt('2027-01-10', { timezone: 'Asia/Tokyo' });
  await at('2027-01-31T14:59:59Z');
  await cluster.second.spend(tenant.key).expect(429);
  await at('2027-01-31T15:00:00Z');
  expect((await spend(tenant)).current_usage).toBe(1);
});
