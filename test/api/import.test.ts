import { hash, randomUUID } from 'node:crypto';
import { expectProblem } from '../support/calls.js';
import { useCluster } from '../support/cluster.js';
import { useReceivers } from '../support/receiver.js';
import { SECRETS_KEY } from '../support/upstream.js';

const cluster = useCluster({ replicas: 2, env: { SECRETS_KEY } });
const startReceiver = useReceivers(cluster);
const sha256 = (key) => hash('sha256', key, 'hex');
const read = async (path) => (await cluster.first.admin.get(path).expect(200)).body;
const find = async ({ external_id }) => (await read(`/v1/tenants?external_id=${external_id}`)).data[0];
const send = async (rows, dry_run = false, replica = cluster.first) =>
  (await replica.admin.post('/v1/tenants/import').send({ rows, dry_run }).expect(200)).body.results;
const actionsOf = async (rows) => (await send(rows)).map(({ action }) => action);
const audited = async ({ id }) => (await read(`/v1/audit?tenant_id=${id}`)).data.reverse();
const newRow = (fields = {}) => ({ external_id: randomUUID(), plan_name: 'pro', ...fields });
const everything = () =>
  Promise.all(
    ['tenants', 'api_keys', 'usage_history', 'audit_entries', 'webhook_deliveries'].map(async (table) =>
      (await cluster.db.query(`SELECT * FROM ${table}`)).map((row) => JSON.stringify(row)).sort(),
    ),
  );
const countsOf = async () => (await everything()).map((rows) => rows.length);

beforeAll(async () => {
  await cluster.putPlan('pro', { monthly_usage_limit: 100 });
  await cluster.putPlan('max', { monthly_usage_limit: 1000 });
});

test('a dry run stores nothing, an import stores the rows, and a repeat changes nothing', async () => {
  const settings = {
    name: 'Acme',
    timezone: 'Asia/Tokyo',
    billing_anchor_day: 15,
    stripe_customer_id: 'cus_1',
  };
  const rows = [newRow({ ...settings, key_sha256: sha256('first'), current_usage: 40 }), newRow()];
  const empty = await everything();
  expect(await send(rows, true)).toEqual([{ action: 'create' }, { action: 'create' }]);
  expect(await everything()).toEqual(empty);

  expect(await actionsOf(rows)).toEqual(['create', 'create']);
  const stored = await everything();
  expect(await actionsOf(rows)).toEqual(['none', 'none']);
  expect(await everything()).toEqual(stored);

  const [full, bare] = await Promise.all(rows.map(find));
  expect(full).toMatchObject({ ...settings, plan_name: 'pro', current_usage: 40 });
  expect(full.period_start).toContain('-14T15:00:00');
  expect((await read(`/v1/tenants/${bare.id}/keys`)).data).toEqual([]);
  expect(await audited(full)).toMatchObject([
    { action: 'tenant.created', after: full },
    { action: 'key.created', after: { prefix: null, scopes: ['usage'] } },
  ]);
  expect((await cluster.second.spend('first').expect(200)).body.current_usage).toBe(41);
});

test('webhooks hear of a creation and of an update, and not of a repeat', async () => {
  const receiver = await startReceiver({ events: ['tenant.created', 'tenant.updated'] });
  const row = newRow();
  await send([row]);
  await send([row]);
  await send([{ ...row, name: 'Acme' }]);
  expect(await receiver.deliveries()).toHaveLength(2);
  expect((await receiver.received(2)).map(({ type }) => type).sort()).toEqual([
    'tenant.created',
    'tenant.updated',
  ]);
});

test('an update changes what the row names, and leaves usage, keys and the rest', async () => {
  const external_id = randomUUID();
  const tenant = await cluster.createTenant({
    external_id,
    name: 'Old',
    plan_name: 'label',
    monthly_usage_limit: 9,
  });
  await cluster.first.spend(tenant.key).expect(200);
  expect(await actionsOf([{ external_id, plan_name: 'label', current_usage: 5 }])).toEqual(['none']);
  expect(await actionsOf([{ external_id, key_sha256: sha256('added') }])).toEqual(['update']);

  const move = [{ external_id, plan_name: 'max', current_usage: 5 }];
  const warnings = [{ field: 'plan_name', message: expect.stringContaining('own monthly_usage_limit') }];
  for (const isDry of [true, false])
    expect(await send(move, isDry)).toEqual([{ action: 'update', warnings }]);
  expect(await find(tenant)).toMatchObject({ name: 'Old', monthly_usage_limit: 1000, current_usage: 1 });
  for (const key of [tenant.key, 'added']) await cluster.second.spend(key).expect(200);
});

test('a key that was revoked or rotated since does not come back', async () => {
  const rows = ['revoked', 'rotated'].map((key) => newRow({ key_sha256: sha256(key) }));
  await send(rows);
  const [revoked, rotated] = await Promise.all(
    rows.map(async (row) => {
      const path = `/v1/tenants/${(await find(row)).id}/keys`;
      return `${path}/${(await read(path)).data[0].id}`;
    }),
  );
  await cluster.first.admin.delete(revoked).expect(204);
  await cluster.first.admin.post(`${rotated}/rotate`).send({ grace_seconds: 0 }).expect(201);

  expect(await actionsOf(rows)).toEqual(['none', 'none']);
  for (const key of ['revoked', 'rotated']) await cluster.first.spend(key).expect(401);
});

test('a row that cannot be stored says why, in a dry run too, and stores no part of itself', async () => {
  const owner = await cluster.createTenant({ plan_name: 'pro', stripe_customer_id: 'cus_taken' });
  const existing = newRow();
  await send([existing]);
  const before = await countsOf();
  const rows = [
    { external_id: randomUUID() },
    newRow({ plan_name: 'Pro' }),
    newRow({ stripe_customer_id: 'cus_taken' }),
    { ...existing, name: 'Renamed', key_sha256: sha256(owner.key) },
    existing,
  ];
  const refused = (field, text) => ({
    action: 'refuse',
    errors: [{ field, message: expect.stringContaining(text) }],
  });
  for (const isDry of [true, false]) {
    expect(await send(rows, isDry)).toEqual([
      refused('plan_name', 'is required'),
      refused('plan_name', 'not a stored plan'),
      refused('stripe_customer_id', owner.id),
      refused('key_sha256', owner.id),
      refused('external_id', 'same as in row 3'),
    ]);
  }
  expect(await countsOf()).toEqual(before);
});

test('an invalid value, a whole key or too many rows refuse the request', async () => {
  const before = await countsOf();
  for (const [rows, field] of [
    [[newRow(), newRow({ timezone: 'Mars' })], 'rows.1.timezone'],
    [[newRow({ api_key: 'secret' })], 'rows.0.api_key'],
    [Array.from({ length: 101 }, () => newRow()), 'rows'],
  ]) {
    const response = await cluster.first.admin.post('/v1/tenants/import').send({ rows });
    expectProblem(response, 400, 'invalid_request');
    expect(response.body.errors).toEqual([{ field, message: expect.any(String) }]);
  }
  expect(await countsOf()).toEqual(before);
});

describe('current_usage', () => {
  const historyOf = (tenant) =>
    cluster.db.query(
      'SELECT amount::int, overage::int, overrun::int FROM usage_history WHERE tenant_id = $1',
      [tenant.id],
    );

  test('stops at the allowance, and the rest is overrun and never overage', async () => {
    const overage = [{ meter: 'requests', limit: null, stripe_meter_event: 'calls' }];
    await cluster.putPlan('metered', { monthly_usage_limit: 100, overage });
    const row = newRow({ plan_name: 'metered', current_usage: 130, key_sha256: sha256('heavy') });
    const warnings = [{ field: 'current_usage', message: expect.stringContaining('starts at 100') }];
    expect(await send([row])).toEqual([{ action: 'create', warnings }]);

    expect(await historyOf(await find(row))).toEqual([{ amount: 100, overage: 0, overrun: 30 }]);
    const { body } = await cluster.first.spend('heavy').expect(200);
    expect(body).toMatchObject({ current_usage: 101, overage_used: 1 });
  });

  test('counts against quotas of a month or longer, and leaves today and this week free', async () => {
    const limits = { day: 5, week: 10, year: 500, lifetime: 60 };
    const quotas = Object.entries(limits).map(([period, limit]) => ({ name: period, period, limit }));
    await cluster.putPlan('layered', { monthly_usage_limit: 100, quotas });
    const [within, beyond] = [50, 70].map((current_usage) =>
      newRow({ plan_name: 'layered', current_usage, key_sha256: sha256(`used-${current_usage}`) }),
    );
    await send([within, beyond]);

    const { body } = await cluster.first.spend('used-50').expect(200);
    const remaining = Object.fromEntries(body.limits.map(({ name, remaining }) => [name, remaining]));
    expect(remaining).toEqual({ day: 4, week: 9, year: 449, lifetime: 9 });
    expect((await find(beyond)).current_usage).toBe(60);
    await cluster.first.spend('used-70').expect(429);
  });
});

test('two runs of the same rows at once store each change once', async () => {
  const rows = Array.from({ length: 10 }, (_, index) =>
    newRow({ current_usage: 7, stripe_customer_id: `cus_race${index}`, key_sha256: sha256(`race-${index}`) }),
  );
  const edited = rows.map((row, index) => ({ ...row, name: 'New', key_sha256: sha256(`next-${index}`) }));
  for (const both of [rows, edited]) {
    const results = await Promise.all(cluster.replicas.map((replica) => send(both, false, replica)));
    expect(results.flat().filter(({ action }) => action === 'refuse')).toEqual([]);
  }
  for (const row of rows) {
    const tenant = await find(row);
    expect(tenant).toMatchObject({ name: 'New', current_usage: 7 });
    expect((await audited(tenant)).map(({ action }) => action).sort()).toEqual([
      'key.created',
      'key.created',
      'tenant.created',
      'tenant.updated',
    ]);
  }
});

test('usage so far gets a warning on a plan that sells something other than requests', async () => {
  await cluster.putPlan('studio', {
    quotas: [{ name: 'all', meter: 'credits', period: 'month', limit: 100 }],
  });
  const rows = [40, 0].map((current_usage) => newRow({ plan_name: 'studio', current_usage }));
  expect((await send(rows, true)).map(({ warnings }) => warnings)).toEqual([
    [{ field: 'current_usage', message: expect.stringContaining('none of the plan’s credits') }],
    undefined,
  ]);
});
