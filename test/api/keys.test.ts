import { createHash, randomUUID } from 'node:crypto';
import { countStatuses, eventually, expectProblem, inParallel } from '../support/calls.js';
import { useCluster } from '../support/cluster.js';
import { budget, memberCalls } from '../support/members.js';

const cluster = useCluster({ replicas: 2 });
const TEN_A_MONTH = { quotas: [{ name: 'own', period: 'month', limit: 10 }] };
const MANAGER = { scopes: ['usage', 'manage'] };

let tenant;
const keysPath = () => `/v1/tenants/${tenant.id}/keys`;
const issue = async (fields?) => (await cluster.first.admin.post(keysPath()).send(fields).expect(201)).body;
const rotate = (id, body?) => cluster.first.admin.post(`${keysPath()}/${id}/rotate`).send(body);
const listKeys = async () => (await cluster.first.admin.get(keysPath()).expect(200)).body.data;

beforeEach(async () => {
  await cluster.db.setClock('2027-01-10T12:00:00Z');
  tenant = await cluster.createTenant({ plan_name: 'test', monthly_usage_limit: 100_000 });
});

test('a secret is shown once, and lists show only its prefix', async () => {
  const { key, api_key } = await issue({ name: 'ci' });
  expect(api_key).toMatch(/^tg_/);
  expect(key).toMatchObject({ name: 'ci', scopes: ['usage'], prefix: api_key.slice(0, 11) });
  const keys = await listKeys();
  expect(keys).toEqual([expect.anything(), key]);
  expect(JSON.stringify(keys)).not.toContain(api_key);
});

test('lists show what a key has left of its own limits, until it ends', async () => {
  const { key, api_key } = await issue({
    ...MANAGER,
    quotas: [
      { name: 'daily', period: 'day', limit: 3 },
      { name: 'ever', period: 'lifetime', limit: 10 },
      { name: 'counted', period: 'month', limit: null },
    ],
    rate_limits: [{ name: 'hourly', limit: 5, window_seconds: 3600, algorithm: 'fixed_window' }],
  });
  await cluster.first.spend(api_key, { amount: 3 }).expect(200);
  const left = [
    { name: 'daily', remaining: 0, resets_at: '2027-01-11T00:00:00.000Z' },
    { name: 'ever', remaining: 7, resets_at: null },
    { name: 'hourly', remaining: 2, resets_at: '2027-01-10T13:00:00.000Z' },
  ];
  const own = await cluster.second.withKey(api_key).get('/v1/keys').expect(200);
  expect(own.body.data.map(({ limits_left }) => limits_left)).toEqual([undefined, left]);

  await cluster.db.setClock('2027-01-11T12:00:00Z');
  await rotate(key.id, { grace_seconds: 0 }).expect(201);
  const remaining = (await listKeys()).map(({ limits_left }) => limits_left?.map((limit) => limit.remaining));
  expect(remaining).toEqual([undefined, undefined, [3, 7, 5]]);
});

test('each scope opens only its own routes', async () => {
  const { api_key } = await issue({ scopes: ['manage'] });
  await cluster.second.withKey(api_key).get('/v1/keys').expect(200);
  expectProblem(await cluster.second.spend(api_key), 403, 'forbidden');
  expectProblem(await cluster.second.withKey(tenant.key).get('/v1/keys'), 403, 'forbidden');
});

test('a key stops at its expiry, which must be in the future', async () => {
  const expires_at = '2027-01-10T13:00:00Z';
  const { api_key } = await issue({ expires_at });
  await cluster.second.spend(api_key).expect(200);
  await cluster.db.setClock(expires_at);
  expectProblem(await cluster.second.spend(api_key), 401, 'unauthenticated');
  expectProblem(await cluster.first.admin.post(keysPath()).send({ expires_at }), 400, 'invalid_request');
});

test('every call begun after a busy key is revoked is 401, on both replicas', async () => {
  const { key, api_key } = await issue();
  const before = [];
  const after = [];
  let isRevoked = false;
  const load = inParallel(10, async (i) => {
    while (after.length < 60) {
      const begun = isRevoked ? after : before;
      begun.push(await cluster.replicaFor(i).spend(api_key));
    }
  });
  try {
    await eventually(() => expect(countStatuses(before)[200]).toBeGreaterThan(40));
    await cluster.first.admin.delete(`${keysPath()}/${key.id}`).expect(204);
  } finally {
    isRevoked = true;
    await load;
  }
  expect(countStatuses(after)).toEqual({ 401: after.length });
  const { body } = await cluster.second.spend(tenant.key).expect(200);
  expect(body.current_usage).toBe(countStatuses(before)[200] + 1);
});

test.each([
  ['quota', TEN_A_MONTH],
  ['rate limit', { rate_limits: [{ name: 'own', limit: 10, window_seconds: 60 }] }],
])('after 9 of a key’s %s of 10, the old and the rotated key together get one more', async (_, limits) => {
  const old = await issue(limits);
  await cluster.second.spend(old.api_key, { amount: 9 }).expect(200);
  const { body: next } = await rotate(old.key.id).expect(201);
  const responses = await inParallel(12, (i) => cluster.replicaFor(i).spend((i < 6 ? old : next).api_key));
  expect(countStatuses(responses)).toEqual({ 200: 1, 429: 11 });
  await cluster.first.spend(tenant.key).expect(200);
});

test.each([
  [undefined, '2027-01-13T12:00:00Z'],
  [{ grace_seconds: 60 }, '2027-01-10T12:01:00Z'],
])('rotated with %j, the old key works until %s', async (body, end) => {
  const old = await issue();
  const { body: next } = await rotate(old.key.id, body).expect(201);
  expectProblem(await rotate(old.key.id), 409, 'conflict');
  await cluster.db.setClock(Date.parse(end) - 1);
  await cluster.second.spend(old.api_key).expect(200);
  await cluster.db.setClock(end);
  await cluster.second.spend(old.api_key).expect(401);
  await cluster.second.spend(next.api_key).expect(200);
});

test('a key’s limits cannot widen its tenant’s', async () => {
  const { api_key } = await issue({ quotas: [{ name: 'own', period: 'month', limit: 1e9 }] });
  expectProblem(await cluster.first.spend(api_key, { amount: 100_001 }), 429, 'quota_exceeded');
});

test.each(['hex', 'base64'] as const)('a key is imported by its digest in %s, once', async (encoding) => {
  const secret = `legacy-${randomUUID()}`;
  const sha256 = createHash('sha256').update(secret).digest(encoding);
  await cluster.second.spend(secret).expect(401);
  expect(await issue({ sha256 })).toEqual({ key: expect.objectContaining({ prefix: null }) });
  expect((await cluster.second.spend(secret).expect(200)).body.tenant_id).toBe(tenant.id);
  expectProblem(await cluster.first.admin.post(keysPath()).send({ sha256 }), 409, 'conflict');
});

test('of many tenants that import a digest at once, one has it until it is deleted', async () => {
  const secret = `legacy-${randomUUID()}`;
  const sha256 = createHash('sha256').update(secret).digest('hex');
  const importFor = ({ id }, replica) => replica.admin.post(`/v1/tenants/${id}/keys`).send({ sha256 });
  const spender = async () => (await cluster.second.spend(secret).expect(200)).body.tenant_id;
  const rivals = await inParallel(8, () => cluster.createTenant());

  const answers = await inParallel(8, (index) => importFor(rivals[index], cluster.replicaFor(index)));

  expect(countStatuses(answers)).toEqual({ 201: 1, 409: 7 });
  const owner = rivals[answers.findIndex(({ ok }) => ok)];
  expect(await spender()).toBe(owner.id);
  await cluster.first.admin.delete(`/v1/tenants/${owner.id}`).expect(204);
  await cluster.first.spend(secret).expect(401);
  await importFor(tenant, cluster.first).expect(201);
  expect(await spender()).toBe(tenant.id);
});

test('last_used_at is recorded, but not on every call', async () => {
  const witness = await issue();
  const lastUses = async () => (await listKeys()).map(({ last_used_at }) => last_used_at);
  await cluster.second.spend(tenant.key).expect(200);
  await eventually(async () => expect(await lastUses()).toEqual(['2027-01-10T12:00:00.000Z', null]));

  await cluster.db.setClock('2027-01-10T12:00:10Z');
  await cluster.second.spend(tenant.key).expect(200);
  // Once the witness's use is written, a write for the call before it would have been too.
  await cluster.second.spend(witness.api_key).expect(200);
  await cluster.runTasksUntil(['record key activity'], async () =>
    expect(await lastUses()).toEqual(['2027-01-10T12:00:00.000Z', '2027-01-10T12:00:10.000Z']),
  );
});

describe('a tenant managing its own keys', () => {
  const manager = async (fields = {}) => {
    const { key, api_key } = await issue({ ...MANAGER, ...fields });
    return { id: key.id, client: cluster.second.withKey(api_key) };
  };

  test('creates, rotates and revokes, but cannot import', async () => {
    const { client } = await manager();
    const { body: made } = await client.post('/v1/keys').expect(201);
    const { body: next } = await client.post(`/v1/keys/${made.key.id}/rotate`).expect(201);
    await cluster.first.spend(next.api_key).expect(200);
    await client.delete(`/v1/keys/${next.key.id}`).expect(204);
    await cluster.first.spend(next.api_key).expect(401);
    expectProblem(await client.post('/v1/keys').send({ sha256: 'a'.repeat(64) }), 400, 'invalid_request');
  });

  test('finds another tenant’s key to be a 404', async () => {
    const foreign = await issue();
    tenant = await cluster.createTenant();
    const { client } = await manager();
    expectProblem(await client.post(`/v1/keys/${foreign.key.id}/rotate`), 404, 'not_found');
    expectProblem(await client.delete(`/v1/keys/${foreign.key.id}`), 404, 'not_found');
    expectProblem(await rotate(foreign.key.id), 404, 'not_found');
    await cluster.first.spend(foreign.api_key).expect(200);
  });

  test('cannot get a looser key from a narrowed one', async () => {
    const { id, client } = await manager(TEN_A_MONTH);
    const [unlimited] = await listKeys();
    expectProblem(await client.post('/v1/keys'), 403, 'forbidden');
    expectProblem(await client.post(`/v1/keys/${unlimited.id}/rotate`), 403, 'forbidden');
    expect((await client.post(`/v1/keys/${id}/rotate`).expect(201)).body.key).toMatchObject(TEN_A_MONTH);
  });

  test('cannot get a key that outlives the one it uses', async () => {
    const expires_at = '2027-01-11T00:00:00.000Z';
    const { client } = await manager({ expires_at });
    const [lasting] = await listKeys();
    expect((await client.post('/v1/keys').expect(201)).body.key.expires_at).toBe(expires_at);
    expectProblem(
      await client.post('/v1/keys').send({ expires_at: '2028-01-01T00:00:00Z' }),
      403,
      'forbidden',
    );
    expectProblem(await client.post(`/v1/keys/${lasting.id}/rotate`), 403, 'forbidden');
  });

  test('gets 50 allowances, and a revoked one keeps its place for a day', async () => {
    const { client } = await manager();
    for (let count = 2; count < 48; count++) await client.post('/v1/keys').expect(201);
    const responses = await inParallel(4, () => client.post('/v1/keys'));
    expect(countStatuses(responses)).toEqual({ 201: 2, 409: 2 });
    const { body: made } = responses.find(({ status }) => status === 201);
    await client.delete(`/v1/keys/${made.key.id}`).expect(204);
    expectProblem(await client.post('/v1/keys'), 409, 'conflict');
    await cluster.db.setClock('2027-01-11T12:00:00Z');
    await client.post('/v1/keys').expect(201);
  });
});

describe('keys that are bound to members', () => {
  const { plant, patch, keyFor } = memberCalls(cluster);
  const callerFor = async (member) =>
    cluster.second.withKey((await keyFor(tenant, { ...MANAGER, member, name: member })).key);
  const namesIn = async (caller, path = '/v1/keys') =>
    (await caller.get(path).expect(200)).body.data.map(({ name }) => name);
  const openRun = async (caller) =>
    (
      await caller
        .post('/v1/runs')
        .send({ quotas: [budget(5)], ttl_seconds: 60 })
        .expect(201)
    ).body;

  beforeEach(() =>
    plant(tenant, {
      team: { kind: 'team' },
      ada: { parent: 'team', manager: true },
      bob: { parent: 'team' },
    }),
  );

  test('reach the keys of their member and of those below it, wherever those are moved', async () => {
    const [bob, team, ada] = [await callerFor('bob'), await callerFor('team'), await callerFor('ada')];
    expect(await namesIn(ada)).toEqual(['ada']);
    expect(await namesIn(team, '/v1/keys?member=bob')).toEqual(['bob']);
    expect(await namesIn(cluster.first.admin, `${keysPath()}?member=team`)).toEqual(['team']);
    const { body: page } = await team.get('/v1/keys?limit=2').expect(200);
    expect(page.data.map(({ name }) => name)).toEqual(['bob', 'team']);
    expect(await namesIn(team, `/v1/keys?cursor=${page.next_cursor}`)).toEqual(['ada']);

    const statusesOf = async (caller, { id }) => [
      (await caller.get(`/v1/keys/${id}`)).status,
      (await caller.patch(`/v1/keys/${id}`).send({ metadata: { seen: true } })).status,
      (await caller.post(`/v1/keys/${id}/rotate`)).status,
      (await caller.delete(`/v1/keys/${id}`)).status,
    ];
    for (const key of (await listKeys()).slice(0, 3))
      expect(await statusesOf(ada, key)).toEqual([404, 404, 404, 404]);
    for (const member of ['bob', 'team', 'nobody']) {
      expectProblem(await ada.get(`/v1/keys?member=${member}`), 403, 'forbidden');
      expectProblem(await ada.post('/v1/keys').send({ member }), 403, 'forbidden');
    }
    expect((await bob.post('/v1/keys').send({ member: null }).expect(201)).body.key.member).toBe('bob');
    const forBob = () => team.post('/v1/keys').set('Idempotency-Key', 'for bob').send({ member: 'bob' });
    await forBob().expect(201);
    expect(await statusesOf(team, page.data[0])).toEqual([200, 200, 201, 204]);

    await patch(tenant, 'bob', { parent: null }).expect(200);
    expect(await namesIn(team)).toEqual(['team', 'ada']);
    await forBob().expect(404);
  });

  test('never get a colleague’s creation as a repeat', async () => {
    const created = [];
    for (const caller of [await callerFor('ada'), await callerFor('bob'), await callerFor(undefined)]) {
      const create = async () =>
        (await caller.post('/v1/keys').set('Idempotency-Key', 'same').send({}).expect(201)).body.key;
      const key = await create();
      expect((await create()).id).toBe(key.id);
      created.push(key.member);
    }
    expect(created).toEqual(['ada', 'bob', undefined]);
  });

  test.each([
    ['tenant', [201, 201]],
    ['key', [409, 409]],
  ])(
    'have a bound of their own, and share the tenant’s only with a limit per key: per %s',
    async (per, statuses) => {
      await cluster.putPlan(`per-${per}`, {
        rate_limits: [{ name: 'burst', limit: 9, window_seconds: 1, per }],
      });
      await cluster.first.admin
        .patch(`/v1/tenants/${tenant.id}`)
        .send({ plan_name: `per-${per}` })
        .expect(200);
      const [ada, bob, whole] = [await callerFor('ada'), await callerFor('bob'), await callerFor(undefined)];
      for (let made = 1; made < 10; made++) await ada.post('/v1/keys').expect(201);
      expect((await ada.post('/v1/keys').expect(409)).body.detail).toContain('A member can have 10 keys');
      await whole.post('/v1/keys').send({ member: 'ada' }).expect(409);
      for (let made = 13; made < 50; made++) await issue({ member: 'team' });
      expect([(await bob.post('/v1/keys')).status, (await whole.post('/v1/keys')).status]).toEqual(statuses);
    },
  );

  test('a run’s key is neither counted nor listed, can only be revoked, and is pruned whole', async () => {
    const ada = await callerFor('ada');
    const run = await openRun(ada);
    for (let opened = 0; opened < 40; opened++) await openRun(ada);
    await ada.post('/v1/keys').send({ name: 'second' }).expect(201);
    expect(await namesIn(ada)).toEqual(['ada', 'second']);
    expect(await listKeys()).toHaveLength(3);

    const [{ id }] = (await ada.get(`/v1/keys?member=${run.member.id}`).expect(200)).body.data;
    expectProblem(await ada.patch(`/v1/keys/${id}`).send({ name: 'mine' }), 409, 'conflict');
    expectProblem(await rotate(id), 409, 'conflict');
    await cluster.first.spend(run.api_key).expect(200);
    await ada.delete(`/v1/keys/${id}`).expect(204);
    await cluster.first.spend(run.api_key).expect(401);

    await cluster.db.setClock('2027-01-11T12:02:00Z');
    const [{ directory }] = await cluster.db.query(
      "SELECT coalesce(to_regclass('key_directory'), 'api_keys')::text AS directory",
    );
    await cluster.runTasksUntil(['prune api_keys'], async () => {
      for (const table of ['api_keys', directory])
        expect(await cluster.db.query(`SELECT FROM ${table} WHERE tenant_id = $1`, [tenant.id])).toHaveLength(
          3,
        );
    });
  });

  test('verification names the member, and refuses one below a disabled team', async () => {
    const { key: api_key } = await keyFor(tenant, { member: 'ada' });
    const verify = async () =>
      (await cluster.second.admin.post('/v1/keys/verify').send({ api_key }).expect(200)).body;
    const member = { id: 'ada', name: null, parent: 'team', manager: true };
    expect(await verify()).toMatchObject({ valid: true, member });
    await patch(tenant, 'team', { disabled: true }).expect(200);
    expect(await verify()).toMatchObject({
      valid: false,
      code: 'member_disabled',
      member,
      key: { member: 'ada' },
    });
  });
});
