import { countStatuses, expectProblem, inParallel } from '../support/calls.js';
import { useCluster } from '../support/cluster.js';
import { useGatewayRules } from '../support/gateway.js';
import { useReceivers } from '../support/receiver.js';
import { SECRETS_KEY, sendJson, useUpstreams } from '../support/upstream.js';
import { usageCalls } from '../support/usage.js';

const cluster = useCluster({ replicas: 2, env: { SECRETS_KEY } });
const { usageOf, reserve, settle } = usageCalls(cluster);
const { check } = useGatewayRules(cluster);
const startUpstream = useUpstreams(cluster);
const startReceiver = useReceivers(cluster);

const WEDNESDAY = '2028-03-15T12:00:00Z';
const NEVER = '9999-01-01T00:00:00.000Z';
const at = (time) => cluster.db.setClock(time);
const quota = (period, limit = 5) => ({ name: period, period, limit });
const spend = (key, amount = 1) => cluster.first.spend(key, { amount });
const patch = ({ id }, fields) => cluster.first.admin.patch(`/v1/tenants/${id}`).send(fields).expect(200);
const limitOf = async (key) => (await usageOf(key)).limits[0];
const tenantWith = (quotas, fields = {}) =>
  cluster.createTenant({ plan_name: 'label', monthly_usage_limit: 1000, quotas, ...fields });

beforeEach(() => at(WEDNESDAY));

test.each([
  ['week', { timezone: 'Asia/Tokyo' }, '2028-03-19T15:00:00.000Z', '2028-03-26T15:00:00.000Z'],
  ['year', {}, '2029-01-01T00:00:00.000Z', '2030-01-01T00:00:00.000Z'],
  [
    'year',
    { billing_anchor_month: 2, billing_anchor_day: 30 },
    '2029-02-28T00:00:00.000Z',
    '2030-02-28T00:00:00.000Z',
  ],
])('two replicas admit exactly the quota of a %s with %j', async (period, calendar, end, nextEnd) => {
  const { key } = await tenantWith([quota(period)], calendar);
  const responses = await inParallel(20, (index) => cluster.replicaFor(index).spend(key));
  expect(countStatuses(responses)).toEqual({ 200: 5, 429: 15 });
  expect(await limitOf(key)).toMatchObject({ used: 5, resets_at: end });

  await at(Date.parse(end) - 1);
  await spend(key).expect(429).expect('Retry-After', '1');
  await at(end);
  expect((await spend(key).expect(200)).body.limits[0]).toMatchObject({ used: 1, resets_at: nextEnd });
});

test('a new zone or anchor hands out no fresh week or year', async () => {
  const tenant = await tenantWith([quota('week'), quota('year', 10)]);
  const endsOf = async () => (await usageOf(tenant.key)).limits.map(({ resets_at }) => resets_at);
  await spend(tenant.key, 5).expect(200);
  await patch(tenant, { timezone: 'Pacific/Honolulu', billing_anchor_month: 4 });
  await spend(tenant.key).expect(429);

  await at('2028-03-20T00:00:00Z');
  await spend(tenant.key, 5).expect(200);
  expect(await endsOf()).toEqual(['2028-03-27T10:00:00.000Z', '2029-01-01T00:00:00.000Z']);
  await at('2028-04-02T00:00:00Z');
  expect((await spend(tenant.key).expect(429)).body['violated-policies']).toEqual(['year']);
  await at('2029-01-01T00:00:00Z');
  expect((await endsOf())[1]).toBe('2030-04-01T10:00:00.000Z');
});

test('counting starts with the quota, adds nothing to a row before, and goes on under other plans', async () => {
  await cluster.putPlan('open', {});
  await cluster.putPlan('trial', { quotas: [quota('lifetime')] });
  const tenant = await cluster.createTenant({ plan_name: 'open' });
  await spend(tenant.key, 50).expect(200);
  const [{ counters }] = await cluster.db.query('SELECT counters FROM tenants WHERE id = $1', [tenant.id]);
  expect([Object.keys(counters), Object.keys(counters.tally)]).toEqual([
    ['calendar', 'today', 'tally'],
    ['month', 'day', 'held', 'rates'],
  ]);

  await patch(tenant, { plan_name: 'trial' });
  await spend(tenant.key, 2).expect(200);
  await patch(tenant, { plan_name: 'open' });
  await at('2031-01-01');
  await spend(tenant.key, 2).expect(200);
  await patch(tenant, { plan_name: 'trial' });
  expect(await limitOf(tenant.key)).toMatchObject({ used: 4, remaining: 1, resets_at: NEVER });
});

test('a key’s counts outlast a rotation, and a reset spares only its lifetime', async () => {
  const { admin } = cluster.first;
  const path = `/v1/tenants/${(await tenantWith([])).id}`;
  const quotas = ['week', 'year', 'lifetime'].map((period) => quota(period));
  const { body: issued } = await admin.post(`${path}/keys`).send({ quotas }).expect(201);
  await spend(issued.api_key, 3).expect(200);
  const { api_key } = (await admin.post(`${path}/keys/${issued.key.id}/rotate`).send({})).body;
  const usedOf = async () => (await usageOf(api_key)).limits.map(({ used }) => used);
  expect(await usedOf()).toEqual([3, 3, 3]);
  await admin.post(`${path}/usage/reset`).expect(200);
  expect(await usedOf()).toEqual([0, 0, 3]);
});

test('a reservation is held in both weeks, and charged in the one in which it is settled', async () => {
  const { key } = await tenantWith([quota('week')]);
  await at('2028-03-19T23:59:00Z');
  const { body } = await reserve(key, { amount: 4 }).expect(201);
  await at('2028-03-20T00:01:00Z');
  await spend(key, 2).expect(429);
  expect((await settle(key, body.id, { amount: 3 })).body.limits[0]).toMatchObject({ used: 3, remaining: 2 });
});

test('credits and overage do not extend a weekly quota', async () => {
  await cluster.putPlan('extras', {
    monthly_usage_limit: 2,
    quotas: [quota('week')],
    overage: [{ limit: null }],
  });
  const { id, key } = await cluster.createTenant({ plan_name: 'extras' });
  await cluster.first.admin.post(`/v1/tenants/${id}/credits`).send({ amount: 1 }).expect(201);
  expect((await spend(key, 5).expect(200)).body.overage_used).toBe(2);
  expect((await spend(key).expect(429)).body['violated-policies']).toEqual(['week']);
});

test('no door names a time to retry where waiting cannot help', async () => {
  const { path } = await startUpstream((_, response) => sendJson(response, {}));
  const { key } = await tenantWith([quota('lifetime')]);
  await reserve(key, { amount: 5, ttl_seconds: 60 }).expect(201);
  await spend(key).expect(429).expect('Retry-After', '60');
  await at('2028-03-16');
  await spend(key, 5).expect(200);

  const proxied = await cluster.first.withKey(key).get(`${path}/items`).expect('x-should-retry', 'false');
  const tooLarge = await spend((await tenantWith([quota('week')])).key, 6);
  const refusals = [await spend(key), await reserve(key), await check('/', { key }), proxied, tooLarge];
  for (const refusal of refusals) {
    expectProblem(refusal, 429, 'quota_exceeded');
    expect(refusal.headers).not.toHaveProperty('retry-after');
  }
  expect(refusals[0].headers).toMatchObject({
    'ratelimit-policy': expect.stringMatching(/, "lifetime";q=5$/),
    ratelimit: expect.stringMatching(/, "lifetime";r=0$/),
  });
});

test('webhooks and the near-limit report know the periods, and a raised lifetime quota is announced again', async () => {
  const receiver = await startReceiver({ events: ['quota.threshold_reached'] });
  await at(undefined);
  const tenant = await tenantWith([quota('year'), quota('lifetime')]);
  const [{ resets_at }] = (await spend(tenant.key, 4).expect(200)).body.limits;
  const ends = (await receiver.received(2)).map(({ data }) => [data.period, data.period_end]);
  expect(Object.fromEntries(ends)).toEqual({ year: resets_at, lifetime: NEVER });

  await patch(tenant, { quotas: [quota('year', 12), quota('lifetime', 10)] });
  await spend(tenant.key).expect(200);
  await spend(tenant.key, 3).expect(200);
  expect((await receiver.received(3))[2].data).toMatchObject({ period: 'lifetime', percent: 80, used: 8 });

  const listed = async () =>
    (await cluster.first.admin.get('/v1/reports/near-limit?threshold=0.5').expect(200)).body.data
      .filter(({ tenant_id }) => tenant_id === tenant.id)
      .map((row) => [row.period, row.current_usage, row.resets_at]);
  expect(await listed()).toEqual([
    ['lifetime', 8, NEVER],
    ['year', 8, resets_at],
  ]);
  await at(resets_at);
  expect(await listed()).toEqual([['lifetime', 8, NEVER]]);
});
