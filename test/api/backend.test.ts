import { randomUUID } from 'node:crypto';
import { countStatuses, eventually, expectProblem, inParallel } from '../support/calls.js';
import { useCluster } from '../support/cluster.js';
import { WORKER_URLS } from '../support/database.js';

const cluster = useCluster({ replicas: 2 });
let token, service;

async function createService() {
  return (await cluster.first.admin.post('/v1/operators').send({ name: 'app', role: 'service' }).expect(201))
    .body;
}
const createTenant = (fields = {}) =>
  cluster.createTenant({ plan_name: 'test', monthly_usage_limit: 100, external_id: randomUUID(), ...fields });
const patch = (tenant, fields) =>
  cluster.second.admin.patch(`/v1/tenants/${tenant.id}`).send(fields).expect(200);
const usagePath = (name, rest = '') => `/v1/tenants/${name}/usage${rest}`;
const external = (id) => `external:${encodeURIComponent(id)}`;
const used = async ({ id }) => (await service.get(usagePath(id)).expect(200)).body.current_usage;
const batch = async (calls, caller = service) =>
  (await caller.post('/v1/usage/batch').send({ calls }).expect(200)).body.results;
const statuses = (results) => results.map(({ status }) => status);
const queueDepth = async () =>
  Number(/queue_depth (\d+)/.exec((await cluster.first.admin.get('/metrics')).text)[1]);
const perHour = (limit, more = {}) => ({
  name: 'hourly',
  algorithm: 'token_bucket',
  limit,
  window_seconds: 3600,
  ...more,
});

beforeAll(async () => {
  ({ token } = await createService());
  service = cluster.first.withToken(token);
});

describe('spending by id', () => {
  test('shares one quota with keys and batches, on every replica', async () => {
    const tenant = await createTenant({ monthly_usage_limit: 30 });
    const answers = await inParallel(60, async (index) => {
      const replica = cluster.replicaFor(index);
      if (index % 3 === 0) return replica.spend(tenant.key);
      if (index % 3 === 1) return replica.withToken(token).post(usagePath(tenant.id, '/increment'));
      return (await batch([{ external_id: tenant.external_id }], replica.withToken(token)))[0];
    });
    expect(countStatuses(answers)).toEqual({ 200: 30, 429: 30 });
    expect(await used(tenant)).toBe(30);
  });

  test('is stopped by suspension, unlike reading, and an unknown tenant is a 404', async () => {
    const tenant = await createTenant();
    await patch(tenant, { status: 'suspended' });
    for (const route of ['/increment', '/check', '/reservations']) {
      for (const caller of [service, cluster.first.admin])
        expectProblem(await caller.post(usagePath(tenant.id, route)), 403, 'tenant_suspended');
      expectProblem(await service.post(usagePath(randomUUID(), route)), 404, 'not_found');
    }
    expect(await used(tenant)).toBe(0);
  });

  test('pays the tenant’s rate limits, and none that count per key', async () => {
    const rate_limits = [perHour(3), perHour(1, { name: 'each-key', per: 'key' })];
    const { id } = await createTenant({ rate_limits });
    const results = await batch(Array(4).fill({ tenant_id: id }));
    expect(statuses(results)).toEqual([200, 200, 200, 429]);
    expect(results[3].problem['violated-policies']).toEqual(['hourly']);
  });

  test('reserves, settles, releases and expires, and shows no key', async () => {
    const { id } = await createTenant();
    const reserve = async () =>
      (await service.post(usagePath(id, '/reservations')).send({ amount: 10 }).expect(201)).body.id;
    const [settled, released] = [await reserve(), await reserve(), await reserve()];
    const open = (await cluster.first.admin.get(usagePath(id, '/reservations'))).body.data;
    expect(open.map(({ key_id }) => key_id)).toEqual([undefined, undefined, undefined]);

    await service
      .post(usagePath(id, `/reservations/${settled}/settle`))
      .send({ amount: 4 })
      .expect(200);
    await service.delete(usagePath(id, `/reservations/${released}`)).expect(204);
    expect((await service.get(usagePath(id))).body).toMatchObject({ current_usage: 4, held: 10 });
    await cluster.db.setClock(Date.now() + 301_000);
    expect((await service.get(usagePath(id))).body.held).toBeUndefined();
  });

  test('holds a reservation that the tenant’s own key can neither settle nor release', async () => {
    const tenant = await createTenant();
    const placed = await service.post(usagePath(tenant.id, '/reservations')).send({ amount: 10 }).expect(201);
    const path = `/reservations/${placed.body.id}`;
    const own = cluster.second.withKey(tenant.key);
    expectProblem(await own.post(`/v1/usage${path}/settle`).send({ amount: 0 }), 404, 'not_found');
    expectProblem(await own.delete(`/v1/usage${path}`), 404, 'not_found');
    await service.post(usagePath(tenant.id, `${path}/settle`)).expect(200);
    expect(await used(tenant)).toBe(10);
  });

  test('keeps the history of tenants in one batch apart, under no key', async () => {
    const tenants = [await createTenant(), await createTenant()];
    await batch(tenants.map(({ id }, index) => ({ tenant_id: id, amount: index + 1 })));
    for (const [index, { id }] of tenants.entries()) {
      const { data } = (await cluster.first.admin.get(usagePath(id, '/history?group_by=key'))).body;
      expect(data.map(({ amount, key_id }) => [amount, key_id])).toEqual([[index + 1, undefined]]);
    }
  });
});

describe('external ids', () => {
  test.each(['a/b', '100%', 'a%2Fb', 'zoë@example.com', 'a b+c?d#e;f', 'external:x', '界'.repeat(255)])(
    'id number %# names its tenant in a path',
    async (external_id) => {
      const { id } = await createTenant({ external_id });
      expect((await cluster.first.admin.get(`/v1/tenants/${external(external_id)}`)).body.id).toBe(id);
      const path = usagePath(encodeURIComponent(`external:${external_id}`), '/increment');
      expect((await service.post(path)).body.tenant_id).toBe(id);
    },
  );

  test('one that cannot be stored is a 404', async () => {
    for (const name of ['external:', 'external:%00'])
      expectProblem(await service.get(usagePath(name)), 404, 'not_found');
  });

  test.each([
    ['alone', async (name) => (await service.post(usagePath(external(name), '/increment'))).status],
    ['in a batch', async (name) => (await batch([{ external_id: name }]))[0].status],
  ])('a call %s follows an id that was moved behind the server’s back', async (_, spend) => {
    const [from, to] = [await createTenant(), await createTenant()];
    const name = from.external_id;
    const setId = async ({ id }, value) => {
      for (const table of WORKER_URLS.length > 0 ? ['tenants', 'tenant_directory'] : ['tenants'])
        await cluster.db.query(`UPDATE ${table} SET external_id = $2 WHERE id = $1`, [id, value]);
    };
    expect(await spend(name)).toBe(200);
    await setId(from, null);
    await setId(to, name);
    expect(await spend(name)).toBe(200);
    await setId(to, null);
    expect(await spend(name)).toBe(404);
    expect([await used(from), await used(to)]).toEqual([1, 1]);
  });
});

describe('a revoked service token', () => {
  test('stops at once on another replica, whatever it sends', async () => {
    const { id } = await createTenant();
    const sendings = [
      (caller) => caller.post(usagePath(id, '/increment')),
      (caller) => caller.post(usagePath(id, '/check')),
      (caller) => caller.post(usagePath(id, '/increment')).send({ amount: -1 }),
      (caller) => caller.post(usagePath(randomUUID(), '/increment')),
      (caller) => caller.post(usagePath('external:nobody', '/increment')),
      (caller) => caller.post('/v1/usage/batch').send({ calls: [{ tenant_id: id }] }),
      (caller) => caller.post('/v1/usage/batch').send({ calls: [{ api_key: 'unknown' }] }),
      (caller) => caller.get(usagePath(id)),
    ];
    for (const send of sendings) {
      const { operator, token: doomed } = await createService();
      const caller = cluster.first.withToken(doomed);
      await caller.post(usagePath(id, '/check')).expect(200);
      await cluster.second.admin.delete(`/v1/operators/${operator.id}`).expect(204);
      expectProblem(await send(caller), 401, 'unauthenticated');
    }
    expect(await used({ id })).toBe(0);
  });

  test('stops a call that is already queued', async () => {
    const tenant = await createTenant();
    const { operator, token: doomed } = await createService();
    const misses = async () =>
      /lock_misses_total (\d+)/.exec((await cluster.first.admin.get('/metrics')).text)[1];
    const before = await misses();
    const unlock = await cluster.db.lockTenant(tenant.id);
    const queued = Promise.resolve(cluster.first.withToken(doomed).post(usagePath(tenant.id, '/increment')));
    await eventually(async () => expect(await misses()).not.toBe(before));
    await cluster.db.query('DELETE FROM operators WHERE id = $1', [operator.id]);
    await unlock();
    expectProblem(await queued, 401, 'unauthenticated');
    expect(await used(tenant)).toBe(0);
  });
});

describe('a batch', () => {
  test('fails each bad call alone', async () => {
    const { id } = await createTenant();
    const manager = await cluster.first.admin.post(`/v1/tenants/${id}/keys`).send({ scopes: ['manage'] });
    const cases = [
      [200, { tenant_id: id.toUpperCase(), feature: null }],
      [400, null],
      [400, {}],
      [400, { tenant_id: id, external_id: 'x' }],
      [400, { tenant_id: id, amount: 1.5 }],
      [400, { tenant_id: id, colour: 'red' }],
      [400, { tenant_id: id, feature: 'a\0' }],
      [400, { tenant_id: id, idempotency_key: '\ud800' }],
      [401, { api_key: 'tg_unknown' }],
      [403, { api_key: manager.body.api_key }],
      [403, { tenant_id: id, meters: { tokens: 1 } }],
      [404, { tenant_id: randomUUID() }],
      [404, { external_id: 'nobody' }],
      [200, { tenant_id: id }],
    ];
    const results = await batch(cases.map(([, call]) => call));
    expect(statuses(results)).toEqual(cases.map(([status]) => status));
    expect(results[4].problem).toMatchObject({ code: 'invalid_request', errors: [{ field: 'amount' }] });
    expect(await used({ id })).toBe(2);
  });

  test('is refused whole unless it is a list of at most 1,000 calls', async () => {
    for (const body of [{}, { calls: {} }, { calls: [], more: 1 }, { calls: Array(1001).fill({}) }])
      expectProblem(await service.post('/v1/usage/batch').send(body), 400, 'invalid_request');
    expect(await batch([])).toEqual([]);
  });

  test('decides 1,000 of the longest calls in order, however each names the tenant', async () => {
    const tenant = await createTenant({ monthly_usage_limit: 900, external_id: 'x'.repeat(255) });
    const names = [{ external_id: tenant.external_id }, { api_key: tenant.key }, { tenant_id: tenant.id }];
    const calls = Array.from({ length: 1000 }, (_, index) => ({
      ...names[index % 3],
      feature: 'f'.repeat(64),
      idempotency_key: String(index).padEnd(255, '-'),
    }));
    const results = await batch(calls);
    expect(results.map(({ usage, status }) => usage?.current_usage ?? -status)).toEqual(
      calls.map((_, index) => (index < 900 ? index + 1 : -429)),
    );
    expect((await batch(calls)).filter(({ replayed }) => replayed)).toHaveLength(900);
  });

  test('keeps the order of calls whose key has a long sliding log', async () => {
    const { id } = await createTenant();
    const rate_limits = [perHour(500, { algorithm: 'sliding_log' })];
    const { api_key } = (await cluster.first.admin.post(`/v1/tenants/${id}/keys`).send({ rate_limits })).body;
    const results = await batch([
      { api_key },
      { api_key },
      { tenant_id: id },
      { api_key },
      { tenant_id: id },
    ]);
    expect(results.map(({ usage }) => usage.current_usage)).toEqual([1, 2, 3, 4, 5]);
  });

  test('carries the headers of the single route', async () => {
    await cluster.db.setClock(Date.now());
    const [alone, batched] = await inParallel(2, () => createTenant({ rate_limits: [perHour(1)] }));
    for (const status of [200, 429]) {
      const { headers } = await service.post(usagePath(alone.id, '/increment')).expect(status);
      const [result] = await batch([{ tenant_id: batched.id }]);
      const expected = Object.entries(headers).filter(([name]) => /ratelimit|retry-after/.test(name));
      expect(result.headers).toEqual(Object.fromEntries(expected));
    }
  });

  test('that waits lets its tenant’s single calls go first', async () => {
    const tenant = await createTenant({ monthly_usage_limit: 1e6 });
    const unlock = await cluster.db.lockTenant(tenant.id);
    const batches = inParallel(5, () => batch(Array(1000).fill({ tenant_id: tenant.id })));
    await eventually(async () => expect(await queueDepth()).toBeGreaterThanOrEqual(4500));
    // A single call must be queued before the lock goes. One that has joined the waiting turn no longer shows there.
    const singles = [];
    await eventually(async () => {
      singles.push(Promise.resolve(cluster.first.spend(tenant.key)));
      expect((await queueDepth()) % 500).toBeGreaterThan(0);
    });
    await unlock();
    const places = (await Promise.all(singles)).map(({ body }) => body.current_usage);
    expect(Math.min(...places)).toBeLessThanOrEqual(501);
    expect(countStatuses((await batches).flat())).toEqual({ 200: 5000 });
  });
});

test('a check says what an increment would be told, and spends nothing', async () => {
  const tenant = await createTenant({ rate_limits: [perHour(2)], entitlements: { sso: true, audit: false } });
  const byKey = (body) => cluster.first.withKey(tenant.key).post('/v1/usage/check').send(body);
  const byId = (body) => service.post(usagePath(tenant.id, '/check')).send(body);
  for (const check of [byKey, byId]) {
    const verdict = async (body) => ({ ...(await check(body).expect(200)).body, usage: undefined });
    expect(await inParallel(5, () => verdict({ amount: 2, entitlement: 'sso' }))).toEqual(
      Array(5).fill({ allowed: true }),
    );
    expect(await verdict({ entitlement: 'audit' })).toEqual({ allowed: false, code: 'forbidden' });
    expect(await verdict({ meters: { tokens: 1 } })).toEqual({ allowed: false, code: 'meter_not_in_plan' });
    expect(await verdict({ amount: 3 })).toEqual({
      allowed: false,
      code: 'rate_limited',
      'violated-policies': ['hourly'],
    });
    expect(await verdict({ amount: 101 })).toMatchObject({ code: 'quota_exceeded' });
  }
  expect((await cluster.first.spend(tenant.key, { amount: 2 }).expect(200)).body.current_usage).toBe(2);
});

test('verifying a key says whose it is, or why it does not work', async () => {
  const tenant = await createTenant({ entitlements: { seats: 5 } });
  const verify = async () =>
    (await service.post('/v1/keys/verify').send({ api_key: tenant.key }).expect(200)).body;
  const verified = await verify();
  expect(verified).toMatchObject({
    valid: true,
    tenant: { id: tenant.id, external_id: tenant.external_id },
    key: { scopes: expect.arrayContaining(['usage']) },
    entitlements: { seats: 5 },
  });
  await patch(tenant, { status: 'suspended' });
  expect(await verify()).toMatchObject({ valid: false, code: 'tenant_suspended' });
  await cluster.second.admin.delete(`/v1/tenants/${tenant.id}/keys/${verified.key.id}`).expect(204);
  expect(await verify()).toEqual({ valid: false, code: 'unauthenticated' });
  expect(await used(tenant)).toBe(0);
});
