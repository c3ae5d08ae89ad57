import { randomUUID } from 'node:crypto';
import { parse } from 'csv-parse/sync';
import { eventually, expectProblem } from '../support/calls.js';
import { useCluster } from '../support/cluster.js';
import { budget, memberCalls } from '../support/members.js';
import { PRICES } from '../support/providers.js';
import { rowsRead, tablesOver } from '../support/rows-read.js';
import { SECRETS_KEY, sendJson, useUpstreams } from '../support/upstream.js';

const cluster = useCluster({ env: { SECRETS_KEY } });
const startUpstream = useUpstreams(cluster);
const { patch, remove, plant, usedBy, keyFor } = memberCalls(cluster);
const admin = () => cluster.first.admin;
const as = ({ key }) => cluster.first.withKey(key);
const dataOf = async (caller, path) => (await caller.get(path).expect(200)).body.data;
const recordsOf = async (caller, path) =>
  parse((await caller.get(path).expect(200)).text, { bom: true, columns: true });
const pick = (rows, ...fields) => rows.map((row) => fields.map((field) => row[field] ?? '-').join(' '));
const ERASED = /^erased-[0-9a-f-]{36}/;

let now = Date.parse('2027-01-10T00:00:00Z');
const advance = (ms) => cluster.db.setClock((now += ms));

/** Once this resolves, every call so far is in the totals. */
async function sumCalls() {
  await advance(600_000);
  await cluster.runTasksUntil(['sum calls', 'sum costs'], async () => {
    const [{ last }] = await cluster.db.query('SELECT epoch_ms(max(at))::float8 AS last FROM calls');
    const behind = await cluster.db.query(
      'SELECT FROM call_totals_progress a, cost_totals_progress b WHERE least(a.summed_until, b.summed_until) > $1',
      [last],
    );
    expect(behind).toHaveLength(1);
  });
}

async function company(plan_name = 'roomy') {
  const tenant = await cluster.createTenant({ plan_name });
  await plant(tenant, {
    research: { kind: 'department' },
    search: { kind: 'team', name: 'Search team', parent: 'research' },
    vision: { kind: 'team', parent: 'research' },
    ada: { name: '=Ada', parent: 'search', manager: true },
    bob: { parent: 'search' },
    cy: { parent: 'vision' },
  });
  return tenant;
}

async function openRun(opener) {
  const { body } = await as(opener)
    .post('/v1/runs')
    .send({ quotas: [budget(100, { period: 'lifetime' })], ttl_seconds: 3600 })
    .expect(201);
  return { id: body.member.id, key: body.api_key };
}

beforeAll(() =>
  cluster.putPlan('roomy', { quotas: [budget(1e6), budget(1e9, { name: 'tokens', meter: 'tokens' })] }),
);
beforeEach(() => advance(0));

describe('history', () => {
  const spend = ({ key }, member, amount, more) =>
    cluster.first.spend(key, { member, amount, ...more }).expect(200);
  const historyOf = ({ id }, query) => dataOf(admin(), `/v1/tenants/${id}/usage/history?${query}`);

  test('a member has what was charged to it, also after a move, and the members add up to the tenant', async () => {
    const tenant = await company();
    await spend(tenant, 'ada', 1, { feature: 'chat' });
    await spend(tenant, 'bob', 2);
    await spend(tenant, 'search', 4);
    await spend(tenant, undefined, 8);
    await advance(86_400_000);
    await patch(tenant, 'ada', { parent: 'vision' }).expect(200);
    const run = await openRun(await keyFor(tenant, { member: 'ada' }));
    await spend(run, undefined, 16);
    await spend(tenant, 'cy', 32);
    const today = new Date(now).toISOString().slice(0, 10);

    const ids = ['research', 'search', 'vision', 'ada'];
    const months = await Promise.all(ids.map((id) => historyOf(tenant, `member=${id}&interval=month`)));
    expect(months.flat().map(({ amount }) => amount)).toEqual([55, 7, 48, 17]);
    expect(await usedBy(tenant, ...ids)).toEqual([55, 7, 48, 17]);
    for (const [query, entries] of Object.entries({
      'group_by=member': ['ada =Ada 1', 'bob - 2', 'search Search team 4', '- - 8', 'ada =Ada 16', 'cy - 32'],
      'group_by=member&member=vision': ['ada =Ada 16', 'cy - 32'],
      [`member=research&from=${today}`]: ['- - 48'],
      [`member=research&to=${today}`]: ['- - 7'],
      [`member=research&from=${today}T00:30:00Z`]: ['- - 48'],
      'member=search&group_by=feature': ['- - 1', '- - 6'],
      'member=ada&group_by=key': ['- - 1', '- - 16'],
      [`member=${run.id}`]: [],
    }))
      expect([query, pick(await historyOf(tenant, query), 'member', 'member_name', 'amount')]).toEqual([
        query,
        entries,
      ]);

    const file = (query) => recordsOf(as(tenant), `/v1/usage/history.csv?${query}`);
    expect(pick(await file('member=search'), 'feature', 'amount')).toEqual([' 6', 'chat 1']);
    expect(
      pick(await file(`group_by=member&to=${today}`), 'member_id', 'member_name', 'amount').sort(),
    ).toEqual(['  8', "ada '=Ada 1", 'bob  2', 'search Search team 4']);
  });

  test('credits and overruns are split among members too', async () => {
    await cluster.putPlan('small', { quotas: [budget(10)] });
    const tenant = await company('small');
    await admin().post(`/v1/tenants/${tenant.id}/credits`).send({ meter: 'requests', amount: 5 }).expect(201);
    await spend(tenant, 'ada', 12);
    await spend(tenant, undefined, 1);
    const held = await as(tenant)
      .post('/v1/usage/reservations')
      .send({ member: 'bob', amount: 1 })
      .expect(201);
    await as(tenant).post(`/v1/usage/reservations/${held.body.id}/settle`).send({ amount: 6 }).expect(200);
    const figures = async (query) =>
      pick(await historyOf(tenant, query), 'member', 'amount', 'credited', 'overrun');
    expect(await figures('')).toEqual(['- 15 5 4']);
    expect(await figures('group_by=member')).toEqual(['ada 12 2 -', 'bob 2 2 4', '- 1 1 -']);
  });

  test('a deleted member keeps its id, an erased one does not, and an unknown one is not found', async () => {
    const [tenant, other] = [await company(), await company()];
    await spend(tenant, 'ada', 1);
    await spend(tenant, 'bob', 2);
    await remove(tenant, 'ada').expect(204);
    await remove(tenant, 'bob', '?erase=true').expect(204);
    const [deleted, erased] = await historyOf(tenant, 'group_by=member');
    expect([deleted.member, erased.member]).toEqual(['ada', expect.stringMatching(ERASED)]);
    expect(await historyOf(tenant, 'member=ada')).toMatchObject([{ amount: 1 }]);
    expect(await historyOf(tenant, `member=${erased.member}`)).toMatchObject([{ amount: 2 }]);
    expect(await historyOf(other, `member=${erased.member}`)).toEqual([]);
    expectProblem(await as(tenant).get('/v1/usage/history?member=bob'), 404, 'not_found');
    await admin().delete(`/v1/tenants/${tenant.id}`).expect(204);
    expect(pick(await historyOf(tenant, 'group_by=member'), 'member')).toEqual(
      Array(2).fill(expect.stringMatching(ERASED)),
    );
  });
});

describe('proxied calls', () => {
  /** The calls are made in this order, and each has its caller's name as its request id and feature. */
  async function busyCompany() {
    const provider = await startUpstream(
      (_, response) =>
        sendJson(response, { choices: [], usage: { prompt_tokens: 8, completion_tokens: 20 } }),
      { metering: 'openai', prices: PRICES },
    );
    const tenant = await company();
    const keys = { nobody: await keyFor(tenant, {}) };
    for (const member of ['ada', 'bob', 'cy', 'search']) keys[member] = await keyFor(tenant, { member });
    keys.run = await openRun(keys.ada);
    for (const [name, key] of Object.entries(keys)) {
      await advance(1000);
      await as(key)
        .post(`/v1/proxy/${provider.name}/chat/completions`)
        .set({ 'X-Request-Id': name, 'X-Feature': name })
        .send({ model: 'gpt-4o', messages: [{ role: 'user', content: 'hi' }] })
        .expect(200);
      await eventually(async () =>
        expect(await dataOf(as(tenant), `/v1/usage/calls?feature=${name}`)).toHaveLength(1),
      );
    }
    return { tenant, keys };
  }

  test('the log, the report and the cost file know members, before and after the calls are summed', async () => {
    const { tenant, keys } = await busyCompany();
    await patch(tenant, 'bob', { parent: 'vision' }).expect(200);
    const ours = `tenant_id=${tenant.id}`;
    const log = await dataOf(admin(), `/v1/calls?${ours}`);
    expect(pick(log, 'member', 'member_name')).toEqual([
      `${keys.run.id} -`,
      'search Search team',
      'cy -',
      'bob -',
      'ada =Ada',
      '- -',
    ]);
    expect(await dataOf(admin(), `/v1/calls?${ours}&member=research`)).toEqual(log.slice(0, -1));
    const page = async (query) =>
      (await as(tenant).get(`/v1/usage/calls?member=search&limit=2${query}`)).body;
    const first = await page('');
    expect(await page(`&cursor=${first.next_cursor}`)).toEqual({ data: log.slice(3, 5), next_cursor: null });

    async function expectReports() {
      for (const [filter, callers] of Object.entries({
        [`${ours}&member=search`]: ['ada', 'bob', 'run', 'search'],
        [`${ours}&member=vision`]: ['cy'],
        [`${ours}&member=${keys.run.id}`]: ['run'],
        [`${ours}&member=search&key_id=${keys.bob.id}`]: ['bob'],
        [`${ours}&member=vision&key_id=${keys.bob.id}`]: [],
        [`key_id=${keys.ada.id.toUpperCase()}`]: ['ada', 'run'],
        [`key_id=${keys.nobody.id}`]: ['nobody'],
      })) {
        for (const path of [`/v1/calls?${filter}`, `/v1/reports/calls?group_by=feature&${filter}`])
          expect([path, pick(await dataOf(admin(), path), 'feature').sort()]).toEqual([path, callers]);
      }
      const report = (query) => dataOf(admin(), `/v1/reports/calls?${ours}&${query}`);
      expect(pick(await report('group_by=member'), 'member', 'calls').sort()).toEqual([
        '- 1',
        'ada 2',
        'bob 1',
        'cy 1',
        'search 1',
      ]);
      expect(pick(await report('group_by=tenant&member=search'), 'tenant_id', 'cost_usd_micros')).toEqual([
        `${tenant.id} 888`,
      ]);
      const costs = (groups) => recordsOf(admin(), `/v1/reports/costs.csv?${ours}&group_by=${groups}`);
      expect(pick(await costs('member'), 'member_id', 'member_name', 'calls').sort()).toEqual([
        '  1',
        "ada '=Ada 2",
        'bob  1',
        'cy  1',
        'search Search team 1',
      ]);
      expect(pick(await costs('parent'), 'parent_id', 'parent_name', 'calls').sort()).toEqual([
        '  1',
        'research  1',
        'search Search team 3',
        'vision  1',
      ]);
      return Promise.all(['group_by=member', 'member=search', 'member=search&group_by=tenant'].map(report));
    }
    const before = await expectReports();
    await sumCalls();
    expect(await expectReports()).toEqual(before);

    await remove(tenant, keys.run.id, '?erase=true').expect(204);
    await remove(tenant, 'cy', '?erase=true').expect(204);
    const erased = expect.stringMatching(ERASED);
    expect(pick(await dataOf(admin(), `/v1/calls?${ours}&limit=3`), 'member')).toEqual([
      'ada',
      'search',
      erased,
    ]);
    expect(
      pick(await recordsOf(admin(), `/v1/reports/costs.csv?${ours}&group_by=member`), 'member_id'),
    ).toContainEqual(erased);
    for (const path of [
      'calls?member=ada',
      'reports/calls?group_by=member',
      `reports/calls?key_id=${randomUUID()}`,
    ])
      expectProblem(await admin().get(`/v1/${path}`), 400, 'invalid_request');
  });

  test('a member’s key reads only its own part, even as a manager', async () => {
    const { tenant, keys } = await busyCompany();
    await sumCalls();
    const paths = ['history?group_by=feature', 'history.csv?', 'calls?', 'calls/report?group_by=feature'];
    const featuresOf = async (key, path) => {
      const rows = await (path.includes('.csv') ? recordsOf : dataOf)(as(key), `/v1/usage/${path}`);
      return [...new Set(pick(rows, 'feature'))].sort();
    };
    for (const path of paths) {
      expect(await featuresOf(keys.ada, path)).toEqual(['ada', 'run']);
      expect(await featuresOf(keys.search, path)).toEqual(['ada', 'bob', 'run', 'search']);
      expect(await featuresOf(keys.search, `${path}&member=bob`)).toEqual(['bob']);
      expect(await featuresOf(keys.run, path)).toEqual(path.startsWith('calls') ? ['run'] : []);
      for (const [key, member] of [
        [keys.ada, 'bob'],
        [keys.ada, 'search'],
        [keys.ada, 'nobody'],
        [keys.ada, `erased-${tenant.id}`],
        [keys.run, 'ada'],
      ])
        expectProblem(await as(key).get(`/v1/usage/${path}&member=${member}`), 403, 'forbidden');
    }
    for (const path of [
      `calls?key_id=${keys.cy.id}`,
      'calls?request_id=cy',
      `calls/report?key_id=${keys.cy.id}`,
    ])
      expect((await as(keys.bob).get(`/v1/usage/${path}`)).body).toEqual({ data: [], next_cursor: null });
    for (const path of ['history', 'calls/report'])
      expect(
        new Set(pick(await dataOf(as(keys.bob), `/v1/usage/${path}?group_by=member`), 'member')),
      ).toEqual(new Set(['bob']));
  });
});

/** `members` and `model` are SQL, in which `n` numbers the calls. */
const seedCalls = (tenant, count, members, model = "'m'") =>
  cluster.db.query(
    `INSERT INTO calls (tenant_id, at, id, key_id, input_tokens, output_tokens, cost_usd_micros, duration_ms, outcome,
       upstream, model, members, filed_under)
     SELECT $1::uuid, $2::timestamptz, md5($3 || n)::uuid, $1::uuid, 2, 3, 7, 1, 'ok', 'openai', ${model}, ${members}, (${members})[1]
     FROM generate_series(1, ${count}) n`,
    [tenant.id, new Date(now), randomUUID()],
  );

test('one key with thousands of members loses no detail, but a member’s made-up models do', async () => {
  const tenant = await company();
  await seedCalls(tenant, 2050, 'ARRAY[md5(n::text)::uuid]');
  await sumCalls();
  await seedCalls(tenant, 15, "ARRAY[md5('1')::uuid]", "'junk-' || n");
  await seedCalls(tenant, 1, 'NULL::uuid[]');
  await sumCalls();
  const lines = await recordsOf(
    admin(),
    `/v1/reports/costs.csv?tenant_id=${tenant.id}&group_by=member,model`,
  );
  expect(lines.filter(({ model }) => model === 'm')).toHaveLength(2051);
  expect(lines.filter(({ model }) => model === '(other)')).toMatchObject([
    { member_id: expect.stringMatching(ERASED), calls: '6' },
  ]);
});

test('what is read for a member does not grow with its colleagues, whatever the statistics say', async () => {
  const { query } = cluster.db;
  const TABLES = ['member_history', 'members', 'calls', 'call_totals'];
  for (const table of TABLES) await query(`ALTER TABLE ${table} SET (autovacuum_enabled = off)`);
  // The statistics then know nothing of the tenant, so the planner expects it to have one row.
  await query(`ANALYZE ${TABLES.join()}`);
  const tenant = await company();
  const ada = await keyFor(tenant, { member: 'ada' });
  await cluster.first.spend(ada.key, {}).expect(200);
  const uidOf = (id) => `(SELECT uid FROM members WHERE tenant_id = $1 AND id = '${id}')`;
  const chainOf = (...uids) => `ARRAY[${uids.join()}, ${uidOf('research')}]`;
  const colleagues = chainOf("md5('colleague' || n)::uuid", uidOf('vision'));
  await query(
    `INSERT INTO members (tenant_id, id, uid, parent_uid, kind, is_manager, counters)
     SELECT $1, 'a' || n, md5('colleague' || n)::uuid, ${uidOf('vision')}, 'user', false, '{}' FROM generate_series(1, 2000) n`,
    [tenant.id],
  );
  await query(
    `INSERT INTO member_history SELECT tenant_id, day_start, ${colleagues}, meter, feature, key_id, period_start, day, 1, 0, 0, 0
     FROM member_history, generate_series(1, 2000) n WHERE tenant_id = $1`,
    [tenant.id],
  );
  await seedCalls(tenant, 3, chainOf(uidOf('ada'), uidOf('search')));
  await advance(1000);
  await seedCalls(tenant, 2000, colleagues);
  await sumCalls();

  async function readAll() {
    // Any of these may run meanwhile by chance, so they always do.
    await cluster.runTasks('sum calls', 'sum costs', 'prune members', 'prune calls', 'prune call_totals');
    for (const member of ['ada', 'search']) {
      await dataOf(admin(), `/v1/tenants/${tenant.id}/usage/history?member=${member}`);
      for (const path of [
        'history?group_by=member',
        'history.csv?',
        'calls?',
        'calls/report?group_by=member',
      ])
        await as(tenant).get(`/v1/usage/${path}&member=${member}`).expect(200);
    }
    expect(await dataOf(as(tenant), '/v1/usage/calls?member=research&limit=2')).toHaveLength(2);
    expect(await dataOf(as(tenant), '/v1/usage/calls/report?member=research')).toMatchObject([
      { calls: 2003 },
    ]);
  }
  for (const statistics of ['stale', 'fresh']) {
    if (statistics === 'fresh') await query(`ANALYZE ${TABLES.join()}`);
    const counts = await rowsRead(cluster.db, readAll);
    const ofMembers = Object.fromEntries(TABLES.map((table) => [table, counts[table]]));
    expect([statistics, tablesOver(ofMembers, 500)]).toEqual([statistics, {}]);
  }
});
