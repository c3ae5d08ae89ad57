import { parse } from 'csv-parse/sync';
import { AUDIENCE } from '../../scripts/stand-ins/token-issuer.js';
import { countStatuses, eventually, expectProblem, inParallel } from '../support/calls.js';
import { useCluster } from '../support/cluster.js';
import { useIdentityProviders } from '../support/identity.js';
import { budget, memberCalls } from '../support/members.js';
import { SECRETS_KEY, sendJson, useUpstreams } from '../support/upstream.js';
import { usageCalls } from '../support/usage.js';

const cluster = useCluster({ replicas: 2, env: { SECRETS_KEY } });
const { startIssuer } = useIdentityProviders(cluster);
const startUpstream = useUpstreams(cluster);
const { plant, patch, remove, keyFor, memberOf, usedBy } = memberCalls(cluster);
const { reserve, settle, release } = usageCalls(cluster);

const NOW = Date.parse('2030-01-10T00:00:00Z');
const TEAMS = { parent_claim: 'team' };
const perKey = (limit, more = {}) => ({
  rate_limits: [{ name: 'each', algorithm: 'sliding_log', per: 'key', limit, window_seconds: 3600, ...more }],
});

let tenant, issuer;
let count = 0;

async function company(plan = {}, callers = {}) {
  const plan_name = `company-${++count}`;
  await cluster.db.setClock(NOW);
  await cluster.putPlan(plan_name, plan);
  tenant = await cluster.createTenant({ plan_name });
  issuer = await startIssuer({ tenant_id: tenant.id, ...callers });
}

/** No two are the same. */
const tokenOf = (sub, claims = {}) => issuer.token({ sub, jti: ++count, exp: NOW / 1000 + 3600, ...claims });
const spend = (token, body?) => cluster.second.spend(token, body);
const read = async (path) =>
  (await cluster.first.admin.get(`/v1/tenants/${tenant.id}${path}`).expect(200)).body;
/** Each member's parent, by id. */
const tree = async () =>
  Object.fromEntries((await read('/members?limit=100')).data.map(({ id, parent }) => [id, parent]));

describe('a newcomer', () => {
  test('becomes a user with the plan’s defaults, and leaves no audit entry', async () => {
    await company({ member_defaults: [{ quotas: [budget(2)] }], require_member: true });
    const audited = () => cluster.db.query('SELECT FROM audit_entries');
    const before = await audited();
    for (const status of [200, 200, 429]) await spend(tokenOf('ada', { name: 'Ada L.' })).expect(status);
    expect(await memberOf(tenant, 'ada')).toMatchObject({ kind: 'user', name: 'Ada L.', parent: null });
    expect(await audited()).toHaveLength(before.length);
  });

  test('is not created by a token that is refused', async () => {
    await company();
    await spend(tokenOf('expired', { exp: 1 })).expect(401);
    await spend(`${tokenOf('forged')}x`).expect(401);
    await cluster.first.admin.patch(`/v1/tenants/${tenant.id}`).send({ status: 'suspended' }).expect(200);
    expectProblem(await spend(tokenOf('suspended')), 403, 'tenant_suspended');
    expect(await tree()).toEqual({});
  });

  test('has the id in member_claim, which may be a number', async () => {
    await company({}, { member_claim: 'user.id' });
    for (const id of [42, 'zoë', 'auth0|a/b'])
      expect((await spend(tokenOf('other', { user: { id }, name: 'a\0b' }))).body.member).toBe(String(id));
    for (const id of [undefined, 2 ** 53, '..', ['ada', 'bob']]) {
      const { body } = await spend(tokenOf('other', { user: { id } })).expect(401);
      expect(body.detail).toContain('"user.id"');
    }
  });

  test('gets a single parent created, and from a list the first that is a member', async () => {
    await company({}, TEAMS);
    await plant(tenant, { vision: { kind: 'team' } });
    await spend(tokenOf('ada', { team: 'search' })).expect(200);
    await spend(tokenOf('bob', { team: ['everyone', 'bob', 'vision', 'search'] })).expect(200);
    for (const team of [undefined, '', [], ['everyone'], 'cy'])
      expectProblem(await spend(tokenOf('cy', { team })), 403, 'forbidden');
    expect(await tree()).toEqual({ ada: 'search', bob: 'vision', search: null, vision: null });
    expect(await memberOf(tenant, 'search')).toMatchObject({ kind: 'team', usage: { requests: 1 } });
  });

  test('is the member that a team’s key has spent for, but not one that a user’s key has', async () => {
    await company();
    await plant(tenant, { search: { kind: 'team' }, ada: {} });
    for (const [owner, member] of [
      ['search', 'bob'],
      ['ada', 'eve'],
    ])
      await spend((await keyFor(tenant, { member: owner })).key, { member }).expect(200);
    await spend(tokenOf('bob')).expect(200);
    expectProblem(await spend(tokenOf('eve')), 403, 'forbidden');
    expect(await usedBy(tenant, 'search', 'ada')).toEqual([2, 1]);
  });

  test('is refused under a parent that is disabled or on the fifth level', async () => {
    await company({}, TEAMS);
    const levels = { a: {}, b: { parent: 'a' }, c: { parent: 'b' }, d: { parent: 'c' }, e: { parent: 'd' } };
    await plant(tenant, { ...levels, off: { disabled: true }, below: { parent: 'off' } });
    const before = await tree();
    for (const team of ['off', 'below'])
      expectProblem(await spend(tokenOf('ada', { team })), 403, 'member_disabled');
    expect((await spend(tokenOf('ada', { team: 'e' }))).body.detail).toContain('at most 5 deep');
    expect(await tree()).toEqual(before);
    await spend(tokenOf('ada', { team: 'd' })).expect(200);
  });

  test('is created once, however many of its first calls come at once on two replicas', async () => {
    await company({}, TEAMS);
    const answers = await inParallel(48, (index) =>
      cluster.replicaFor(index).spend(tokenOf(`user-${index % 3}`, { team: 'search' })),
    );
    expect(countStatuses(answers)).toEqual({ 200: 48 });
    expect(await usedBy(tenant, ...Object.keys(await tree()))).toEqual([48, 16, 16, 16]);
    expect((await read('/usage')).seats_used).toBe(3);
  });

  test('takes a seat, and nobody passes the last one', async () => {
    await company({ max_members: 5 }, TEAMS);
    const answers = await inParallel(24, (index) =>
      cluster.replicaFor(index).spend(tokenOf(`user-${index}`, { team: `team-${index}` })),
    );
    expect(answers.filter(({ ok }) => !ok).map(({ body }) => body.code)).toEqual(
      Array(19).fill('too_many_members'),
    );
    expect(Object.keys(await tree())).toHaveLength(10);
    await spend(tokenOf(answers.find(({ ok }) => ok).body.member)).expect(200);
  });
});

describe('a member that exists', () => {
  test('is never moved or renamed, and needs no parent claim', async () => {
    await company({}, TEAMS);
    await plant(tenant, { search: { kind: 'team' }, ada: { parent: 'search', name: 'Ada' } });
    for (const token of [tokenOf('ada', { team: 'vision', name: 'Eve' }), tokenOf('ada'), tokenOf('search')])
      await spend(token).expect(200);
    expect(await tree()).toEqual({ ada: 'search', search: null });
    expect(await memberOf(tenant, 'ada')).toMatchObject({ name: 'Ada', usage: { requests: 2 } });
  });

  test('is the same for two providers', async () => {
    await company();
    await spend(tokenOf('ada')).expect(200);
    issuer = await startIssuer({ tenant_id: tenant.id });
    await spend(tokenOf('ada')).expect(200);
    expect(await usedBy(tenant, 'ada')).toEqual([2]);
  });

  test('is shut out while it or its team is disabled, but can settle its work', async () => {
    await company({}, TEAMS);
    const token = tokenOf('ada', { team: 'search' });
    for (const id of ['ada', 'search']) {
      const held = await reserve(token, {}, cluster.second).expect(201);
      await patch(tenant, id, { disabled: true }).expect(200);
      for (const secret of [token, tokenOf('ada')])
        expectProblem(await spend(secret), 403, 'member_disabled');
      await settle(token, held.body.id, {}, cluster.second).expect(200);
      await patch(tenant, id, { disabled: false }).expect(200);
    }
    expect(await usedBy(tenant, 'ada')).toEqual([2]);
  });

  test('comes back with its usage once deleted, and without once erased', async () => {
    await company();
    const token = tokenOf('ada');
    await spend(token).expect(200);
    for (const [query, used] of [
      ['', 2],
      ['?erase=true', 1],
    ]) {
      await remove(tenant, 'ada', query).expect(204);
      await spend(token).expect(200);
      expect(await usedBy(tenant, 'ada')).toEqual([used]);
    }
  });

  test('reaches those below it, and no colleague', async () => {
    await company();
    await plant(tenant, { ada: {}, agent: { parent: 'ada' }, bob: {} });
    await spend(tokenOf('ada'), { member: 'agent' }).expect(200);
    expectProblem(await spend(tokenOf('ada'), { member: 'bob' }), 403, 'forbidden');
    const { body: held } = await reserve(tokenOf('bob')).expect(201);
    await release(tokenOf('ada'), held.id).expect(404);
    await release(tokenOf('bob'), held.id).expect(204);
    const { body } = await cluster.first.withToken(tokenOf('bob')).get('/v1/usage/history').expect(200);
    expect(body.data).toEqual([]);
  });
});

describe('a rate limit for each key', () => {
  test('counts all of a member’s tokens as one key, on every replica', async () => {
    await company(perKey(5));
    const answers = await inParallel(20, (index) => cluster.replicaFor(index).spend(tokenOf('ada')));
    expect(countStatuses(answers)).toEqual({ 200: 5, 429: 15 });
    await remove(tenant, 'ada').expect(204);
    expectProblem(await spend(tokenOf('ada')), 429, 'rate_limited');
    await spend(tokenOf('bob')).expect(200);
    await spend((await keyFor(tenant, { member: 'ada' })).key).expect(200);
  });

  test('keeps one row for a member, which is pruned once that is erased', async () => {
    await company(perKey(1));
    const rows = () => cluster.db.query('SELECT FROM key_tallies WHERE tenant_id = $1', [tenant.id]);
    for (const sub of ['ada', 'ada', 'bob']) await spend(tokenOf(sub));
    await cluster.runTasks('prune key_tallies');
    expect(await rows()).toHaveLength(2);
    await remove(tenant, 'bob', '?erase=true').expect(204);
    await cluster.runTasksUntil(['prune key_tallies'], async () => expect(await rows()).toHaveLength(1));
    await spend(tokenOf('ada')).expect(429);
  });
});

describe('a run that a token opened', () => {
  const open = async (token, more = {}) => {
    const request = { quotas: [budget(100, { period: 'lifetime' })], ttl_seconds: 7200, ...more };
    const { body } = await cluster.first.withKey(token).post('/v1/runs').send(request).expect(201);
    return { ...body.member, key: body.api_key };
  };

  test('ends when the token is no longer accepted, and outlasts the provider', async () => {
    await company();
    const run = await open(tokenOf('ada'));
    expect(Date.parse(run.expires_at)).toBe(NOW + 3_660_000);
    expect(Date.parse((await open(tokenOf('ada', { exp: 1e300 }))).expires_at)).toBe(NOW + 7_200_000);
    await cluster.first.admin.delete(issuer.path).expect(204);
    await spend(run.key).expect(200);
    await patch(tenant, 'ada', { disabled: true }).expect(200);
    expectProblem(await spend(run.key), 403, 'member_disabled');
    await cluster.db.setClock(run.expires_at);
    await spend(run.key).expect(401);
  });

  test('cannot be named by a token, as its member or as its parent', async () => {
    await company();
    const { id } = await open(tokenOf('ada'));
    expect((await spend(tokenOf(id)).expect(401)).body.detail).toContain('name a run');
    await issuer.put({ callers: { audience: AUDIENCE, tenant_id: tenant.id, ...TEAMS } }).expect(200);
    expectProblem(await spend(tokenOf('bob', { team: id })), 403, 'forbidden');
  });

  test('shares its member’s rate limit, also when another key settles its reservation', async () => {
    await company(perKey(10));
    const run = await open(tokenOf('ada'));
    const { body: held } = await reserve((await open(run.key)).key, { amount: 2 }).expect(201);
    await settle(tenant.key, held.id, { amount: 9 }, cluster.second).expect(200);
    await spend(run.key).expect(200);
    expectProblem(await spend(tokenOf('ada')), 429, 'rate_limited');
    await spend(tenant.key, { amount: 10 }).expect(200);
  });

  test('has reservations that show no key, wherever it is moved and after it has ended', async () => {
    await company();
    await plant(tenant, { ada: {}, agent: { parent: 'ada' } });
    const run = await open(tokenOf('ada'), { member: 'agent', ttl_seconds: 60 });
    // The member whose token opened the run is then no longer above it.
    await plant(tenant, { agent: { parent: null } });
    const { body: held } = await reserve(run.key, { amount: 3, ttl_seconds: 600 }).expect(201);
    await reserve(tokenOf('ada'), { ttl_seconds: 600 }).expect(201);
    expect((await read('/usage/reservations')).data.map(({ key_id }) => key_id)).toEqual([
      undefined,
      undefined,
    ]);

    await cluster.db.setClock(NOW + 120_000);
    await settle(tokenOf('agent'), held.id).expect(200);
    const { data } = await read('/usage/history?group_by=key');
    expect(data.map(({ key_id, amount }) => [key_id, amount])).toEqual([[undefined, 3]]);
  });
});

test('the exports show a token’s member and no key', async () => {
  await company();
  const usage = { prompt_tokens: 10, completion_tokens: 20 };
  const { path } = await startUpstream((_, response) => sendJson(response, { choices: [], usage }), {
    metering: 'openai',
    prices: { priced: { input: 1, output: 1 } },
  });
  await cluster.putPlan(tenant.plan_name, { quotas: [budget(1e9, { meter: 'tokens' })] });
  const chat = { model: 'priced', messages: [{ role: 'user', content: 'Hi' }] };
  await cluster.first.withToken(tokenOf('ada')).post(`${path}/chat/completions`).send(chat).expect(200);
  for (const [client, report] of [
    [cluster.first.admin, `/v1/reports/costs.csv?group_by=key,member&tenant_id=${tenant.id}`],
    [cluster.first.withKey(tenant.key), '/v1/usage/history.csv?group_by=member'],
  ]) {
    await eventually(async () => {
      const { text } = await client.get(`${report}&from=2030-01-01&to=2030-01-31`).expect(200);
      expect(parse(text, { columns: true, bom: true })[0]).toMatchObject({ key_id: '', member_id: 'ada' });
    });
  }
});
