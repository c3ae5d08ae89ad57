import { countStatuses, expectProblem, inParallel } from '../support/calls.js';
import { useCluster } from '../support/cluster.js';
import { budget, memberCalls } from '../support/members.js';
import { usageCalls } from '../support/usage.js';

const cluster = useCluster({ replicas: 2 });
const { pathOf, put, patch, remove, plant, memberOf, usedBy, keyFor } = memberCalls(cluster);
const { usageOf, reserve, settle, release } = usageCalls(cluster);
const admin = () => cluster.first.admin;
/** On the replica that no edit goes to. */
const spend = ({ key }, member, amount = 1, more = {}) =>
  cluster.second.spend(key, { member, amount, ...more });
const adjust = ({ id }, body) =>
  admin()
    .post(`/v1/tenants/${id}/usage/adjustments`)
    .send({ reason: 'A correction', ...body });
const listed = async (caller, path) => (await caller.get(path).expect(200)).body.data.map(({ id }) => id);
const expectField = (response, status, field) =>
  expect({ status: response.status, field: response.body.errors?.[0].field }).toEqual({ status, field });

let plans = 0;
async function company(plan = {}, limits = {}) {
  const plan_name = `company-${++plans}`;
  await cluster.putPlan(plan_name, plan);
  const tenant = await cluster.createTenant({ plan_name });
  const quotas = (id) => (id in limits ? [budget(limits[id])] : []);
  await plant(tenant, {
    research: { kind: 'department', quotas: quotas('research') },
    search: { kind: 'team', name: 'Search team', parent: 'research', quotas: quotas('search') },
    vision: { kind: 'team', parent: 'research', quotas: quotas('vision') },
    ada: { parent: 'search', quotas: quotas('ada') },
    bob: { parent: 'search', quotas: quotas('bob') },
    cy: { parent: 'vision', quotas: quotas('cy') },
  });
  return tenant;
}

beforeEach(() => cluster.db.setClock('2027-01-10T00:00:00Z'));

describe('spending', () => {
  test('first members can come from several tenants and replicas at once', async () => {
    const tenants = await inParallel(4, () => cluster.createTenant());
    const answers = await inParallel(24, (index) =>
      cluster.replicaFor(index).spend(tenants[index % 4].key, { member: `user-${index % 3}` }),
    );
    expect(countStatuses(answers)).toEqual({ 200: 24 });
    expect(await usedBy(tenants[0], 'user-0', 'user-1', 'user-2')).toEqual([2, 2, 2]);
    expect((await usageOf(tenants[0].key)).seats_used).toBe(3);
  });

  test.each([
    ['ada', 'ada'],
    ['search', 'Search team'],
    ['research', 'research'],
  ])('a call is charged to every level or to none, and the limit of %s is named', async (level, name) => {
    const tenant = await company({}, { ada: 100, search: 100, research: 100, [level]: 5 });
    const { body } = await spend(tenant, 'ada', 4).expect(200);
    expect(body).toMatchObject({ member: 'ada', current_usage: 4 });
    expect(body.limits.map(({ member, used }) => [member, used])).toEqual([
      ['ada', 4],
      ['search', 4],
      ['research', 4],
    ]);

    const refused = await spend(tenant, 'ada', 2);
    expectProblem(refused, 429, 'quota_exceeded');
    expect(refused.body).toMatchObject({
      member: level,
      detail: expect.stringContaining(`"budget" of ${name} has 1 requests`),
    });
    expect(refused.headers).toMatchObject({
      'x-ratelimit-remaining': '1',
      ratelimit: expect.stringMatching(/^"budget";r=1;t=\d+$/),
    });
    expect(await usedBy(tenant, 'ada', 'search', 'research', 'bob')).toEqual([4, 4, 4, 0]);
    const checked = await cluster.first
      .withKey(tenant.key)
      .post('/v1/usage/check')
      .send({ member: 'ada', amount: 2 });
    expect(checked.body).toMatchObject({ allowed: false, code: 'quota_exceeded', member: level });
  });

  test('colleagues on two replicas together never pass their team’s quota', async () => {
    const tenant = await company({}, { search: 25, ada: 20 });
    const answers = await inParallel(80, (index) =>
      cluster.replicaFor(index).spend(tenant.key, { member: index % 4 < 3 ? 'ada' : 'bob' }),
    );
    expect(countStatuses(answers)).toEqual({ 200: 25, 429: 55 });
    const [ada, bob, search] = await usedBy(tenant, 'ada', 'bob', 'search');
    expect({ sum: ada + bob, search }).toEqual({ sum: 25, search: 25 });
    expect(ada).toBeLessThanOrEqual(20);
  });

  test('a quota caps credits and overage, sees what was used before it, and starts afresh at every level', async () => {
    const tenant = await company({ monthly_usage_limit: 2, overage: [{ limit: null }] });
    await admin().post(`/v1/tenants/${tenant.id}/credits`).send({ amount: 2 }).expect(201);
    await spend(tenant, 'ada', 5).expect(200);
    await patch(tenant, 'search', { quotas: [budget(6)] }).expect(200);
    await patch(tenant, 'ada', { quotas: [budget(6, { period: 'day' })] }).expect(200);
    await spend(tenant, 'bob', 2).expect(429);
    await spend(tenant, 'ada', 1).expect(200);
    await cluster.db.setClock('2027-02-01T00:00:00Z');
    expect(await usedBy(tenant, 'ada', 'search', 'research')).toEqual([0, 0, 0]);
    await spend(tenant, 'ada', 6).expect(200);
  });

  test('each level has rate limits of its own, and a refused call takes from none', async () => {
    const rate = (limit) => ({ rate_limits: [{ name: 'pace', limit, window_seconds: 60 }] });
    const tenant = await company({ member_defaults: [rate(2), { kind: 'team', ...rate(3) }] });
    const refusers = [];
    for (const member of ['ada', 'ada', 'ada', 'bob', 'bob', 'cy']) {
      const { status, body } = await spend(tenant, member);
      refusers.push(status === 200 ? null : [body.code, body.member]);
    }
    expect(refusers).toEqual([null, null, ['rate_limited', 'ada'], null, ['rate_limited', 'search'], null]);
  });

  test('an unknown member is created, with its defaults, only by a spend that is admitted', async () => {
    const tenant = await company({ member_defaults: [{ quotas: [budget(3)] }] }, { bob: 10 });
    const id = 'zoë/50% ?#';
    await cluster.first.withKey(tenant.key).post('/v1/usage/check').send({ member: id }).expect(200);
    expect((await spend(tenant, id, 4).expect(429)).body.member).toBe(id);
    await admin().get(pathOf(tenant, id)).expect(404);
    await admin()
      .get(`${pathOf(tenant, id)}/usage`)
      .expect(404);
    await spend(tenant, id, 3).expect(200);
    expect(await memberOf(tenant, id)).toMatchObject({
      id,
      kind: 'user',
      parent: null,
      quotas: [],
      limits: [{ limit: 3, used: 3 }],
    });
    // An own limit replaces the default, and a team has none of a user's.
    await spend(tenant, 'bob', 10).expect(200);
  });

  test('only a limit that the plan or an operator set lets a member use a meter', async () => {
    const tenant = await company();
    const { key } = await keyFor(tenant, { scopes: ['manage'] });
    const quotas = [budget(10, { meter: 'tokens' })];
    await patch(tenant, 'search', { quotas }).expect(200);
    await cluster.first.withKey(key).patch('/v1/members/cy').send({ quotas }).expect(200);
    await spend(tenant, 'ada', 1, { meters: { tokens: 5 } }).expect(200);
    for (const member of ['cy', undefined])
      expectProblem(await spend(tenant, member, 1, { meters: { tokens: 5 } }), 403, 'meter_not_in_plan');
  });

  test('a plan can require a member, also of a batch’s calls and of an operator’s', async () => {
    const tenant = await company({ require_member: true }, { ada: 1 });
    expectProblem(await spend(tenant, undefined), 403, 'member_required');
    expectProblem(await admin().post(`/v1/tenants/${tenant.id}/usage/reservations`), 403, 'member_required');
    await usageOf(tenant.key);
    const calls = [{}, { member: 'ada' }, { member: 'ada' }, { member: 'new' }, { member: '' }].map(
      (call) => ({ tenant_id: tenant.id, ...call }),
    );
    const { body } = await admin().post('/v1/usage/batch').send({ calls }).expect(200);
    expect(body.results.map(({ status }) => status)).toEqual([403, 200, 429, 200, 400]);
  });

  test('a bound key spends as its member or one below it, and shares no idempotency key or reservation', async () => {
    const tenant = await company();
    const [search, ada, bob] = await Promise.all(
      ['search', 'ada', 'bob'].map((member) => keyFor(tenant, { member })),
    );
    await spend(search, 'ada').expect(200);
    await spend(search, 'newcomer').expect(200);
    expect((await memberOf(tenant, 'newcomer')).parent).toBe('search');
    for (const member of ['cy', 'research']) expectProblem(await spend(search, member), 403, 'forbidden');

    const once = (caller, member?) => spend(caller, member).set('Idempotency-Key', 'first');
    expect((await once(ada).expect(200)).body.member).toBe('ada');
    expect((await once(bob).expect(200)).body.member).toBe('bob');
    expect((await once(ada).expect(200)).headers['idempotent-replayed']).toBe('true');
    await once(tenant, 'ada').expect(200);
    expectProblem(await once(tenant, 'bob'), 422, 'idempotency_key_reused');

    const { body: held } = await reserve(ada.key, { amount: 2 }).expect(201);
    await settle(bob.key, held.id).expect(404);
    await release(bob.key, held.id).expect(404);
    await settle(search.key, held.id).expect(200);
    expect(await usedBy(tenant, 'ada', 'bob', 'search')).toEqual([5, 1, 7]);
  });

  test.each([
    ['disabled', { disabled: true }],
    ['expired', { expires_at: '2027-01-10T00:01:00Z' }],
  ])('a %s member refuses all below it at once, but admitted work is still settled', async (_, change) => {
    const tenant = await company();
    const ada = await keyFor(tenant, { member: 'ada' });
    const { body: held } = await reserve(ada.key, { amount: 2 }).expect(201);
    await spend(ada).expect(200);
    await patch(tenant, 'research', change).expect(200);
    await cluster.db.setClock('2027-01-10T00:01:00Z');
    for (const refused of [
      await spend(ada),
      await spend(tenant, 'cy'),
      await spend(ada, 'new'),
      await reserve(ada.key),
    ]) {
      expectProblem(refused, 403, 'member_disabled');
      expect(refused.body.member).toBe('research');
    }
    await settle(ada.key, held.id).expect(200);
    await patch(tenant, 'research', { disabled: false, expires_at: null }).expect(200);
    expect((await spend(ada).expect(200)).body.current_usage).toBe(4);
  });
});

describe('moving', () => {
  test('a member keeps its counts, its former ancestors keep theirs, and a reservation stays on its chain', async () => {
    const tenant = await company({}, { search: 10, vision: 10 });
    await spend(tenant, 'ada', 3).expect(200);
    const { body: held } = await reserve(tenant.key, { member: 'ada', amount: 5 }).expect(201);
    expect((await admin().get(`/v1/tenants/${tenant.id}/usage/reservations`)).body.data[0].member).toBe(
      'ada',
    );
    await patch(tenant, 'ada', { parent: 'vision' }).expect(200);
    await spend(tenant, 'bob', 3).expect(429);
    await spend(tenant, 'ada', 10).expect(200);
    expect((await settle(tenant.key, held.id, { amount: 9 }).expect(200)).body.overrun).toEqual({
      requests: 2,
    });
    expect(await usedBy(tenant, 'ada', 'search', 'vision', 'research')).toEqual([20, 10, 10, 20]);
    expect((await memberOf(tenant, 'search')).limits[0].held).toBeUndefined();
  });

  test('a refund reaches the ancestors only for what was charged under them', async () => {
    const tenant = await company({}, { ada: 9 });
    await spend(tenant, 'ada', 5).expect(200);
    await spend(tenant, 'cy', 10).expect(200);
    await patch(tenant, 'ada', { parent: 'vision' }).expect(200);
    expect((await adjust(tenant, { member: 'ada', amount: 7 }).expect(200)).body.applied).toEqual({
      requests: 4,
    });
    const { body } = await adjust(tenant, { member: 'ada', amount: -100 }).expect(200);
    expect(body).toMatchObject({ applied: { requests: -9 }, current_usage: 10 });
    expect(await usedBy(tenant, 'ada', 'vision', 'search')).toEqual([0, 10, 5]);
    expectProblem(await adjust(tenant, { member: 'adda', amount: -1 }), 404, 'not_found');
  });

  test('a refund of what was used before the team moved leaves the new department as it is', async () => {
    const tenant = await company();
    await plant(tenant, { sales: { kind: 'department' } });
    await spend(tenant, 'ada', 5).expect(200);
    await patch(tenant, 'search', { parent: 'sales' }).expect(200);
    await spend(tenant, 'bob', 10).expect(200);
    await adjust(tenant, { member: 'ada', amount: -5 }).expect(200);
    expect(await usedBy(tenant, 'ada', 'search', 'sales', 'research')).toEqual([0, 10, 10, 5]);
    await adjust(tenant, { member: 'bob', amount: -4 }).expect(200);
    expect(await usedBy(tenant, 'bob', 'search', 'sales', 'research')).toEqual([6, 6, 6, 5]);
  });

  test('a refused call does not move a deleted member', async () => {
    const tenant = await company({ member_defaults: [{ quotas: [budget(5)] }] });
    await spend(tenant, 'ada', 3).expect(200);
    await reserve(tenant.key, { member: 'ada', ttl_seconds: 1 }).expect(201);
    await remove(tenant, 'ada').expect(204);
    // The reservation's expiry has the member's counters stored by the batch that refuses.
    await cluster.db.setClock('2027-01-10T00:01:00Z');
    await spend(tenant, 'ada', 3).expect(429);
    await put(tenant, 'ada', { parent: 'search' }).expect(200);
    await adjust(tenant, { member: 'ada', amount: -2 }).expect(200);
    expect(await usedBy(tenant, 'ada', 'search')).toEqual([1, 1]);
  });

  test('a tree has no cycle and at most five levels', async () => {
    const tenant = await company();
    await plant(tenant, { four: { parent: 'ada' }, five: { parent: 'four' }, top: {} });
    for (const [id, parent] of [
      ['six', 'five'],
      ['research', 'top'],
      ['research', 'ada'],
      ['ada', 'ada'],
      ['ada', 'nobody'],
    ])
      expectField(await put(tenant, id, { parent }), 400, 'parent');
    await patch(tenant, 'search', { parent: 'top' }).expect(200);
    expectProblem(await spend(await keyFor(tenant, { member: 'five' }), 'six'), 403, 'forbidden');
  });
});

describe('seats', () => {
  test('only enabled users take one, however many ask at once', async () => {
    const tenant = await company({ max_members: 5 });
    const answers = await inParallel(12, (index) =>
      cluster.replicaFor(index).spend(tenant.key, { member: `new-${index}` }),
    );
    expect(countStatuses(answers)).toEqual({ 200: 2, 403: 10 });
    expectProblem(await put(tenant, 'dee'), 403, 'too_many_members');
    await put(tenant, 'bot', { kind: 'service' }).expect(200);
    await put(tenant, 'dee', { disabled: true }).expect(200);
    expectProblem(await patch(tenant, 'bot', { kind: 'user' }), 403, 'too_many_members');
    expectProblem(await patch(tenant, 'dee', { disabled: false }), 403, 'too_many_members');

    await patch(tenant, 'ada', { disabled: true }).expect(200);
    await remove(tenant, 'bob').expect(204);
    await patch(tenant, 'cy', { expires_at: '2027-01-11T00:00:00Z' }).expect(200);
    expect(await usageOf(tenant.key)).toMatchObject({ seats_used: 3, max_members: 5 });
    await cluster.db.setClock('2027-01-11T00:00:00Z');
    for (const member of ['eve', 'fay', 'gus']) await spend(tenant, member).expect(200);
    expectProblem(await spend(tenant, 'hal'), 403, 'too_many_members');
    expectProblem(await patch(tenant, 'cy', { expires_at: null }), 403, 'too_many_members');
    await admin().patch(`/v1/tenants/${tenant.id}`).send({ max_members: 6 }).expect(200);
    await spend(tenant, 'hal').expect(200);
  });
});

describe('editing', () => {
  test('a PUT takes back what was read, warns of what it drops, and can depend on updated_at', async () => {
    const tenant = await company({}, { ada: 5 });
    const read = await memberOf(tenant, 'ada');
    await spend(tenant, 'ada').expect(200);
    expect((await put(tenant, 'ada', read).expect(200)).body).toMatchObject({
      updated_at: read.updated_at,
      parent: 'search',
    });
    const ifUnchanged = () =>
      admin()
        .put(`${pathOf(tenant, 'ada')}?if_updated_at=${read.updated_at}`)
        .send({ name: 'Ada' });
    expect((await ifUnchanged().expect(200)).body.warnings.map(({ field }) => field)).toEqual([
      'quotas',
      'parent',
    ]);
    expectProblem(await ifUnchanged(), 409, 'conflict');
    const { body } = await admin().get(`/v1/audit?tenant_id=${tenant.id}`);
    expect(body.data.filter(({ action }) => action === 'member.updated')).toMatchObject([
      { before: { parent: 'search' }, after: { name: 'Ada' } },
    ]);
  });

  test.each([
    ['kind', { kind: 'run' }],
    ['expires_at', { expires_at: '2020-01-01T00:00:00Z' }],
    ['alert_emails', { alert_emails: ['ada@example.com, bob@example.com'] }],
    ['quotas.1.name', { quotas: [budget(1), budget(2)] }],
    ['rate_limits.0.per', { rate_limits: [{ name: 'r', limit: 1, window_seconds: 1, per: 'key' }] }],
    [
      'rate_limits.0.limit',
      { rate_limits: [{ name: 'r', limit: 101, window_seconds: 1, algorithm: 'sliding_log' }] },
    ],
  ])('a bad %s is named', async (field, body) => {
    expectField(await put(await cluster.createTenant(), 'ada', body), 400, field);
  });

  test('deleting revokes the keys and resets nothing, unless it erases', async () => {
    const tenant = await company({ member_defaults: [{ quotas: [budget(5)] }] });
    const [ada, bob] = await Promise.all(['ada', 'bob'].map((member) => keyFor(tenant, { member })));
    await spend(ada, undefined, 3).expect(200);
    const { body: held } = await reserve(ada.key, { amount: 2 }).expect(201);
    expectProblem(await remove(tenant, 'search'), 409, 'conflict');
    await remove(tenant, 'ada').expect(204);
    await remove(tenant, 'ada').expect(404);
    await spend(ada).expect(401);
    await spend(bob, 'ada').expect(403);
    await settle(tenant.key, held.id).expect(200);
    await spend(tenant, 'ada').expect(429);
    await remove(tenant, 'ada', '?erase=true').expect(204);
    await spend(tenant, 'ada', 5).expect(200);
    await spend(ada).expect(401);
    expect(await usedBy(tenant, 'search')).toEqual([5]);
  });

  test('a member shows no hold of a reservation that has expired, though its tenant is idle', async () => {
    const tenant = await company({}, { search: 9 });
    await reserve(tenant.key, { member: 'ada', amount: 4, ttl_seconds: 60 }).expect(201);
    expect((await memberOf(tenant, 'search')).limits[0].remaining).toBe(5);
    await cluster.db.setClock('2027-01-10T00:01:00Z');
    expect((await memberOf(tenant, 'search')).limits[0].remaining).toBe(9);
  });

  test('the list filters by parent, kind and text, and pages in order of id', async () => {
    const tenant = await company({}, { search: 9 });
    await plant(tenant, { Émile: { parent: 'vision' } });
    await spend(tenant, 'ada', 2).expect(200);
    const path = `/v1/tenants/${tenant.id}/members`;
    for (const [query, ids] of Object.entries({
      'parent=search': ['ada', 'bob'],
      'top_level=true': ['research'],
      'kind=team': ['search', 'vision'],
      'kind=user&parent=vision': ['cy', 'Émile'],
      'search=EMI': ['Émile'],
      'search=h+team': ['search'],
    }))
      expect(await listed(admin(), `${path}?${query}`)).toEqual(ids);
    const { body: first } = await admin().get(`${path}?limit=5`).expect(200);
    expect(first.data[4]).toMatchObject({
      id: 'search',
      parent: 'research',
      has_children: true,
      usage: { requests: 2 },
      limits: [{ remaining: 7 }],
    });
    expect(await listed(admin(), `${path}?cursor=${first.next_cursor}`)).toEqual(['vision', 'Émile']);
  });
});

describe('self-service', () => {
  const managing = async (tenant, member?) =>
    cluster.second.withKey((await keyFor(tenant, { member, scopes: ['manage'] })).key);

  test('a tenant can tighten, and loosen only what it set itself', async () => {
    const tenant = await company(
      { max_members: 9, member_defaults: [{ quotas: [budget(10)] }] },
      { search: 50 },
    );
    await plant(tenant, { off: { disabled: true }, guest: { expires_at: '2027-02-01T00:00:00Z' } });
    const own = await managing(tenant);
    const edit = (id, body) => own.patch(`/v1/members/${id}`).send(body);
    for (const [id, body, field] of [
      ['search', { quotas: [budget(51)] }, 'quotas'],
      ['search', { quotas: null }, 'quotas'],
      ['ada', { quotas: [budget(11)] }, 'quotas'],
      ['ada', { quotas: [budget(10, { period: 'day' })] }, 'quotas'],
      ['ada', { kind: 'bot' }, 'kind'],
      ['ada', { parent: 'vision' }, 'parent'],
      ['off', { disabled: false }, 'disabled'],
      ['guest', { expires_at: null }, 'expires_at'],
    ])
      expectField(await edit(id, body), 403, field);
    expectField(await own.put('/v1/members/dee').send({ quotas: [budget(null)] }), 403, 'quotas');
    await own.delete('/v1/members/off').expect(403);

    for (const body of [
      { quotas: [budget(2)] },
      { disabled: true },
      { disabled: false },
      { quotas: [budget(8)] },
      { parent: 'search' },
    ])
      await edit('cy', body).expect(200);
    await cluster.putPlan(tenant.plan_name, { member_defaults: [{ quotas: [budget(4)] }] });
    await spend(tenant, 'cy', 5).expect(429);
    await edit('cy', { name: 'Cy' }).expect(200);
    await own.delete('/v1/members/cy').expect(204);
  });

  test('a small quota of the tenant’s own does not spare it the cost of its operator’s work', async () => {
    const tenant = await company({}, { search: 50 });
    await (
      await managing(tenant)
    )
      .patch('/v1/members/ada')
      .send({ quotas: [budget(2)] })
      .expect(200);
    const path = `/v1/tenants/${tenant.id}/usage/reservations`;
    const { body: held } = await admin().post(path).send({ member: 'ada' }).expect(201);
    const { body } = await admin().post(`${path}/${held.id}/settle`).send({ amount: 60 }).expect(200);
    expect(body).toMatchObject({ current_usage: 50, overrun: { requests: 10 } });
    expect(await usedBy(tenant, 'ada', 'search', 'research')).toEqual([2, 50, 50]);
  });

  test('a member sees itself and what is below it, and a manager its team', async () => {
    const tenant = await company();
    await patch(tenant, 'ada', { manager: true }).expect(200);
    const [ada, bob] = [await managing(tenant, 'ada'), await managing(tenant, 'bob')];
    expect((await bob.put('/v1/members/helper').send({}).expect(200)).body.parent).toBe('bob');
    expect(await listed(bob, '/v1/members')).toEqual(['bob', 'helper']);
    expect(await listed(bob, '/v1/members?top_level=true')).toEqual(['bob']);
    expect(await listed(ada, '/v1/members')).toEqual(['ada', 'bob', 'helper']);
    expect(await listed(ada, '/v1/members?parent=search')).toEqual(['ada', 'bob']);
    for (const path of ['/ada', '/ada/usage', '/nobody', '?parent=search'])
      expectProblem(await bob.get(`/v1/members${path}`), 403, 'forbidden');
    for (const path of ['/cy', '/search', '?parent=vision'])
      expectProblem(await ada.get(`/v1/members${path}`), 403, 'forbidden');

    const limit = (caller, id, amount) =>
      caller.patch(`/v1/members/${id}`).send({ quotas: [budget(amount)] });
    await limit(ada, 'bob', 1).expect(200);
    await ada
      .put('/v1/members/bob')
      .send({ quotas: [budget(3)] })
      .expect(200);
    expect((await ada.get('/v1/members/bob/usage').expect(200)).body.limits).toMatchObject([
      { member: 'bob', limit: 3 },
    ]);
    await limit(ada, 'ada', 5).expect(200);
    for (const refused of [
      await limit(ada, 'ada', 6),
      await limit(ada, 'search', 1),
      await limit(bob, 'bob', 4),
      await ada.patch('/v1/members/bob').send({ parent: 'ada' }),
      await ada.patch('/v1/members/bob').send({ disabled: true }),
      await ada.put('/v1/members/dee').send({ parent: 'search' }),
      await ada.delete('/v1/members/helper'),
      await bob.put('/v1/members/cy').send({}),
      await bob.patch('/v1/members/helper').send({ parent: 'search' }),
    ])
      expectProblem(refused, 403, 'forbidden');
  });
});

describe('runs', () => {
  const open = ({ key }, limit, more = {}) =>
    cluster.first
      .withKey(key)
      .post('/v1/runs')
      .send({ quotas: [budget(limit, { period: 'lifetime' })], ttl_seconds: 3600, ...more });
  const opened = async (...args) => {
    const { body } = await open(...args).expect(201);
    return { ...body.member, key: body.api_key };
  };

  test('parallel sub-agents share their run’s budget, and their person’s', async () => {
    const tenant = await company({ max_members: 3 }, { ada: 100 });
    const run = await opened(await keyFor(tenant, { member: 'ada' }), 30);
    expect(run).toMatchObject({ kind: 'run', parent: 'ada', expires_at: '2027-01-10T01:00:00.000Z' });
    const agents = await inParallel(3, () => opened(run, 20, { ttl_seconds: 7200 }));
    expect(agents[0]).toMatchObject({ parent: run.id, expires_at: run.expires_at });
    const answers = await inParallel(60, (index) => cluster.replicaFor(index).spend(agents[index % 3].key));
    expect(countStatuses(answers)).toEqual({ 200: 30, 429: 30 });
    expect(await usedBy(tenant, run.id, 'ada', 'research')).toEqual([30, 30, 30]);
    expectProblem(await open(agents[0], 1), 403, 'forbidden');
    expectProblem(await spend(run, 'ada'), 403, 'forbidden');
    expectField(await open(tenant, 1, { member: run.id }), 400, 'member');
  });

  test('a run escapes no limit of its key or its plan', async () => {
    const tenant = await company({
      require_member: true,
      rate_limits: [{ name: 'each-key', per: 'key', limit: 2, window_seconds: 60 }],
      member_defaults: [{ kind: 'run', quotas: [budget(5, { period: 'lifetime' })] }],
    });
    expectProblem(await open(tenant, 5), 403, 'member_required');
    expectProblem(
      await open(await keyFor(tenant, { member: 'ada', quotas: [budget(1)] }), 5),
      403,
      'forbidden',
    );
    expectField(await open(tenant, 6, { member: 'ada' }), 403, 'quotas');
    const statuses = [];
    for (let count = 0; count < 3; count++)
      statuses.push((await spend(await opened(tenant, 5, { member: 'new' }))).status);
    expect(statuses).toEqual([200, 200, 429]);
    expect(await usedBy(tenant, 'new')).toEqual([2]);
  });

  test('runs that were removed while their tenant was idle no longer count as live', async () => {
    const tenant = await company();
    await opened(tenant, 1);
    await opened(tenant, 1, { ttl_seconds: 7 * 86_400 });
    await cluster.db.setClock('2027-01-12T00:00:00Z');
    await cluster.runTasksUntil(['prune members'], async () =>
      expect(await listed(admin(), `/v1/tenants/${tenant.id}/members?kind=run`)).toHaveLength(1),
    );
    await spend(tenant, 'ada').expect(200);
    const [{ counters }] = await cluster.db.query('SELECT counters FROM tenants WHERE id = $1', [tenant.id]);
    expect(counters.headcount).toMatchObject({ runs: 1, seats: 3 });
  });

  test.each([
    ['its time is up', () => cluster.db.setClock('2027-01-10T01:00:00Z')],
    ['its opener is revoked', (path) => admin().delete(path).expect(204)],
    ['its opener is disabled', (path) => admin().patch(path).send({ disabled: true }).expect(200)],
    [
      'its opener is rotated',
      (path) => admin().post(`${path}/rotate`).send({ grace_seconds: 0 }).expect(201),
    ],
  ])('a run and those that it opened end when %s, and are removed a day later', async (_, end) => {
    const tenant = await company();
    const ada = await keyFor(tenant, { member: 'ada' });
    const run = await opened(ada, 9);
    const inner = await opened(run, 9);
    await spend(inner, undefined, 2).expect(200);
    await spend(run, 'sub-agent').expect(200);
    expectProblem(await remove(tenant, 'ada'), 409, 'conflict');

    await end(`/v1/tenants/${tenant.id}/keys/${ada.id}`);
    for (const ended of [run, inner]) await spend(ended).expect(401);
    for (const id of [run.id, inner.id, 'sub-agent'])
      expectProblem(await spend(tenant, id), 403, 'member_disabled');
    const runs = () => listed(admin(), `/v1/tenants/${tenant.id}/members?kind=run`);
    await cluster.runTasks('prune members', 'prune api_keys');
    expect(await runs()).toHaveLength(3);

    await cluster.db.setClock('2027-01-11T01:00:01Z');
    await cluster.runTasksUntil(['prune members', 'prune api_keys'], async () => {
      expect(await runs()).toEqual([]);
      expect(
        await cluster.db.query('SELECT FROM api_keys WHERE tenant_id = $1 AND is_for_run', [tenant.id]),
      ).toEqual([]);
    });
    const { body } = await admin().get(`/v1/tenants/${tenant.id}/usage/history?group_by=key`);
    expect(body.data).toMatchObject([{ key_id: ada.id, amount: 3 }]);
    expect(await usedBy(tenant, 'ada')).toEqual([3]);
  });
});
