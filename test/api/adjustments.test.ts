import { countStatuses, expectProblem, inParallel } from '../support/calls.js';
import { useCluster } from '../support/cluster.js';
import { useReceivers } from '../support/receiver.js';
import { SECRETS_KEY } from '../support/upstream.js';
import { usageCalls } from '../support/usage.js';

const cluster = useCluster({ replicas: 2, env: { SECRETS_KEY } });
const startReceiver = useReceivers(cluster);
const { usageOf, reserve, settle } = usageCalls(cluster);
const admin = () => cluster.first.admin;
const pathOf = ({ id }) => `/v1/tenants/${id}/usage/adjustments`;
const adjust = (tenant, body, replica = cluster.second) =>
  replica.admin.post(pathOf(tenant)).send({ reason: 'A correction', ...body });
const adjusted = async (tenant, body) => (await adjust(tenant, body).expect(200)).body;
const spend = ({ key }, amount, more = {}) => cluster.first.spend(key, { amount, ...more }).expect(200);
const listed = async (path) => (await admin().get(path).expect(200)).body.data;
const grant = async ({ id }, body) =>
  (await admin().post(`/v1/tenants/${id}/credits`).send(body).expect(201)).body;
const remainders = async ({ id }) =>
  (await listed(`/v1/tenants/${id}/credits`)).map(({ remaining }) => remaining);
const historyOf = ({ id }, query = '') => listed(`/v1/tenants/${id}/usage/history?${query}`);
const auditOf = async ({ id }) =>
  (await listed(`/v1/audit?tenant_id=${id}`)).filter(({ action }) => action === 'usage.adjusted');
const quota = (meter, period, limit) => ({ name: `${meter}-${period}`, meter, period, limit });
const tenantWith = (fields = {}) => cluster.createTenant({ plan_name: 'capped', ...fields });

beforeAll(async () => {
  await cluster.putPlan('capped', { monthly_usage_limit: 10 });
  await cluster.putPlan('metered', { monthly_usage_limit: 10, overage: [{ meter: 'requests', limit: 20 }] });
});
beforeEach(() => cluster.db.setClock('2027-01-10T00:00:00Z'));

test('a positive one is charged as far as quotas allow, past rate limits and suspension, and a reservation keeps its room', async () => {
  const tenant = await tenantWith({ rate_limits: [{ name: 'slow', limit: 3, window_seconds: 60 }] });
  const { body: reservation } = await reserve(tenant.key, { amount: 3 }).expect(201);
  const setStatus = (status) => admin().patch(`/v1/tenants/${tenant.id}`).send({ status }).expect(200);
  await setStatus('suspended');
  expect(await adjusted(tenant, { amount: 50 })).toMatchObject({ applied: { requests: 7 }, held: 3 });
  expect(await adjusted(tenant, { amount: 1 })).toMatchObject({ applied: { requests: 0 }, current_usage: 7 });
  await setStatus('active');
  expect((await settle(tenant.key, reservation.id).expect(200)).body.current_usage).toBe(10);
});

test('a negative one undoes overage, then credits, then the plan’s units, and stops at zero', async () => {
  const tenant = await tenantWith({ plan_name: 'metered' });
  await grant(tenant, { amount: 5 });
  await spend(tenant, 19);
  expect(await adjusted(tenant, { amount: -3 })).toMatchObject({ current_usage: 16, overage_used: 1 });
  const second = await adjusted(tenant, { amount: -3 });
  expect(second).toMatchObject({ credits_remaining: 2, credits_returned: { requests: 2 } });
  expect(second.overage_used).toBeUndefined();
  expect(await historyOf(tenant)).toMatchObject([{ amount: 13, credited: 3 }]);
  expect(await adjusted(tenant, { amount: -100 })).toMatchObject({
    applied: { requests: -13 },
    current_usage: 0,
    remaining: 35,
  });
  expect(await remainders(tenant)).toEqual([5]);
});

test('meters go their own ways, and one that is left out stays', async () => {
  const tenant = await tenantWith({ quotas: [quota('tokens', 'month', 100), quota('images', 'day', 5)] });
  await spend(tenant, 2, { meters: { tokens: 60 } });
  const usage = await adjusted(tenant, { meters: { tokens: -20, images: 9 } });
  expect(usage).toMatchObject({ current_usage: 2, limits: [{ used: 40 }, { used: 5 }] });
  expect(usage.applied).toEqual({ tokens: -20, images: 5 });

  await admin().patch(`/v1/tenants/${tenant.id}`).send({ quotas: null }).expect(200);
  expect((await adjusted(tenant, { meters: { tokens: -1 } })).applied).toEqual({ tokens: -1 });
  for (const meters of [{ tokens: 1 }, { tokns: -1 }])
    expect((await adjust(tenant, { amount: -1, meters })).body.code).toBe('meter_not_in_plan');
  expect((await usageOf(tenant.key)).current_usage).toBe(2);
});

test('a lifetime quota frees a seat from an earlier month, while this month stays at zero', async () => {
  const tenant = await tenantWith({ quotas: [quota('seats', 'lifetime', 3)] });
  const seats = (count) => cluster.first.spend(tenant.key, { amount: 0, meters: { seats: count } });
  await seats(3).expect(200);
  await cluster.db.setClock('2027-03-10T00:00:00Z');
  await seats(1).expect(429);
  expect(await adjusted(tenant, { meters: { seats: -2 } })).toMatchObject({
    applied: { seats: -2 },
    limits: [{ used: 1, remaining: 2 }],
  });
  await seats(2).expect(200);
  await seats(1).expect(429);
  expect(await historyOf(tenant, 'interval=month')).toMatchObject([{ amount: 3 }, { amount: 2 }]);
});

test('a period that has ended is out of reach', async () => {
  const tenant = await tenantWith();
  await spend(tenant, 6);
  await cluster.db.setClock('2027-02-10T00:00:00Z');
  expect((await adjusted(tenant, { amount: -6 })).applied).toEqual({ requests: 0 });
  expect(await historyOf(tenant)).toMatchObject([{ date: '2027-01-10', amount: 6 }]);
});

test('credits go back to the grants that paid last, and not to one that has expired or was voided', async () => {
  const tenant = await tenantWith({ monthly_usage_limit: 0 });
  await grant(tenant, { amount: 4, expires_at: '2027-01-15T00:00:00Z' });
  await grant(tenant, { amount: 4, expires_at: '2027-06-01T00:00:00Z' });
  const refunded = await grant(tenant, { amount: 4 });
  await grant(tenant, { amount: 4 });
  await spend(tenant, 13);
  await admin().delete(`/v1/tenants/${tenant.id}/credits/${refunded.id}`).expect(204);
  await cluster.db.setClock('2027-01-20T00:00:00Z');

  expect((await adjusted(tenant, { amount: -6 })).credits_returned).toEqual({ requests: 2 });
  expect(await remainders(tenant)).toEqual([0, 1, 0, 4]);
  expect(await adjusted(tenant, { amount: -7 })).toMatchObject({ current_usage: 0, remaining: 8 });
  expect(await remainders(tenant)).toEqual([0, 4, 0, 4]);
  await cluster.db.setClock('2027-06-01T00:00:00Z');
  expect(await remainders(tenant)).toEqual([0, 0, 0, 4]);
});

test('repeats on two replicas adjust and audit once, and erasing the tenant takes the reason', async () => {
  const tenant = await tenantWith();
  await spend(tenant, 4).set('Idempotency-Key', 'order-7');
  const body = { amount: -9, feature: 'export', reason: 'Ada Lovelace asked' };
  const once = (fields, replica?) => adjust(tenant, fields, replica).set('Idempotency-Key', 'order-7');
  const answers = await inParallel(10, (index) => once(body, cluster.replicaFor(index)).expect(200));
  for (const answer of answers) expect(answer.body.applied).toEqual({ requests: -4 });
  expect(answers.filter(({ headers }) => headers['idempotent-replayed'])).toHaveLength(9);
  for (const other of [{ amount: -1 }, { reason: 'Another' }])
    expectProblem(await once({ ...body, ...other }), 422, 'idempotency_key_reused');
  const after = { requested: { requests: -9 }, applied: { requests: -4 }, feature: 'export' };
  expect(await auditOf(tenant)).toMatchObject([{ actor: 'admin', reason: body.reason, after }]);

  await admin().delete(`/v1/tenants/${tenant.id}?erase=true`).expect(204);
  expect(await auditOf(tenant)).toMatchObject([{ reason: null, after }]);
  expect(JSON.stringify(await cluster.db.query('SELECT * FROM idempotency_records'))).not.toContain('Ada');
});

test('an adjustment whose audit entry cannot be stored changes nothing', async () => {
  const tenant = await tenantWith();
  await cluster.db.query(`ALTER TABLE audit_entries ADD CONSTRAINT refused CHECK (reason <> 'Refused')`);
  expect((await adjust(tenant, { amount: 3, reason: 'Refused' })).status).toBeGreaterThanOrEqual(500);
  await cluster.db.query('ALTER TABLE audit_entries DROP CONSTRAINT refused');
  expect((await usageOf(tenant.key)).current_usage).toBe(0);
});

test('among spends on two replicas, usage is exactly what was acknowledged', async () => {
  const tenant = await tenantWith({ plan_name: 'metered' });
  await grant(tenant, { amount: 5 });
  const answers = await inParallel(150, (index) =>
    index % 5 === 0
      ? adjust(tenant, { amount: index % 15 ? -3 : 2 }, cluster.replicaFor(index)).expect(200)
      : cluster.replicaFor(index).spend(tenant.key),
  );
  const accepted = answers.filter(({ status }) => status === 200);
  expect(accepted.length + (countStatuses(answers)[429] ?? 0)).toBe(150);
  const used = accepted.reduce((sum, { body }) => sum + (body.applied?.requests ?? 1), 0);
  expect(await usageOf(tenant.key)).toMatchObject({ current_usage: used, remaining: 35 - used });
  expect(await historyOf(tenant)).toMatchObject([{ amount: used }]);
  expect(await auditOf(tenant)).toHaveLength(30);
});

test('history, the summary and the export show a negative day, and add up', async () => {
  await cluster.db.setClock('2028-05-10T12:00:00Z');
  const tenant = await tenantWith();
  await spend(tenant, 8, { feature: 'chat' });
  await cluster.db.setClock('2028-05-11T12:00:00Z');
  await adjusted(tenant, { amount: -3, feature: 'refund' });
  await cluster.db.setClock('2028-05-20T12:00:00Z');

  const byKey = await historyOf(tenant, 'group_by=key');
  expect(byKey).toMatchObject([
    { amount: 8, key_id: expect.any(String) },
    { date: '2028-05-11', amount: -3 },
  ]);
  expect(byKey[1].key_id).toBeUndefined();
  expect(await historyOf(tenant, 'interval=month')).toMatchObject([{ amount: 5 }]);
  const { body: summary } = await admin().get('/v1/reports/summary?days=11').expect(200);
  expect(summary).toMatchObject({
    current_usage: 5,
    growth: { amount: 5 },
    by_feature: [
      { feature: 'chat', amount: 8 },
      { feature: 'refund', amount: -3 },
    ],
  });
  expect(summary.daily.slice(0, 2)).toMatchObject([{ amount: 8 }, { amount: -3 }]);
  const { text } = await admin().get('/v1/reports/usage.csv?from=2028-05-11').expect(200);
  expect(text).toContain(',requests,refund,,-3,0,0,0,');
});

test('a threshold fires again once usage has fallen below it', async () => {
  const receiver = await startReceiver({ events: ['quota.threshold_reached'] });
  const tenant = await tenantWith();
  await adjusted(tenant, { amount: 10 });
  await adjusted(tenant, { amount: -1 });
  await spend(tenant, 1);
  await adjusted(tenant, { amount: -5 });
  await spend(tenant, 3);
  expect(await receiver.deliveries()).toHaveLength(4);
  const fired = (await receiver.received(4)).map(({ data }) => `${data.percent}% at ${data.used}`);
  expect(fired.sort()).toEqual(['100% at 10', '100% at 10', '80% at 10', '80% at 8']);
});

test('bad input is named, and an unknown tenant is a 404', async () => {
  const tenant = await tenantWith();
  for (const [body, field] of [
    [{}, 'amount'],
    [{ amount: 1.5 }, 'amount'],
    [{ amount: 1, reason: undefined }, 'reason'],
    [{ meters: { requests: -1 } }, 'meters'],
  ]) {
    const answer = await adjust(tenant, body);
    expectProblem(answer, 400, 'invalid_request');
    expect(answer.body.detail).toContain(field);
  }
  expectProblem(await adjust({ id: crypto.randomUUID() }, { amount: 1 }), 404, 'not_found');
});

test('the tenant can be named by its external id', async () => {
  const { id } = await tenantWith({ external_id: 'acme/1' });
  expect(await adjusted({ id: 'external:acme%2F1' }, { amount: 2 })).toMatchObject({ tenant_id: id });
});
