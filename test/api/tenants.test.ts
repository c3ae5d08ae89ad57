import { createHash, randomUUID } from 'node:crypto';
import { countStatuses, expectProblem, inParallel } from '../support/calls.js';
import { useCluster } from '../support/cluster.js';

const cluster = useCluster({ replicas: 2 });
const create = (fields) => cluster.createTenant({ plan_name: 'test', monthly_usage_limit: 10, ...fields });
const change = (id, fields) => cluster.first.admin.patch(`/v1/tenants/${id}`).send(fields);
const list = async (query) => (await cluster.second.admin.get('/v1/tenants').query(query).expect(200)).body;
const idsOf = (tenants) => tenants.map(({ id }) => id);

describe('creating a tenant', () => {
  test('answers with the tenant, which any replica then shows without its key', async () => {
    await cluster.db.setClock('2027-01-15T12:00:00Z');
    const fields = {
      name: `Zoë's "Café" 東京'); --`,
      external_id: 'c-1',
      metadata: { tags: ['a', 1, null] },
    };
    const { key, ...tenant } = await create(fields);

    expect(key).toMatch(/^tg_.{43,}$/);
    expect(tenant).toMatchObject({
      ...fields,
      id: expect.stringMatching(/^[0-9a-f-]{36}$/),
      plan_name: 'test',
      monthly_usage_limit: 10,
      current_usage: 0,
      status: 'active',
      period_start: '2027-01-01T00:00:00.000Z',
      period_end: '2027-02-01T00:00:00.000Z',
      created_at: '2027-01-15T12:00:00.000Z',
    });
    const read = await cluster.second.admin.get(`/v1/tenants/${tenant.id}`).expect(200, tenant);
    expect(read.text).not.toContain(key);
  });

  test('stores the SHA-256 of the key, and the key in no table', async () => {
    const { key } = await create({});
    await cluster.first.spend(key).expect(200);

    let dump = '';
    for (const { tablename } of await cluster.db.query(
      `SELECT * FROM pg_tables WHERE schemaname = current_schema()`,
    )) {
      dump += JSON.stringify(await cluster.db.query(`SELECT t::text FROM "${tablename}" t`));
    }
    expect(dump).toContain(createHash('sha256').update(key).digest('hex'));
    expect(dump).not.toContain(key.slice(-32));
    expect(dump).not.toContain(Buffer.from(key).toString('hex'));
  });

  test.each(['external_id', 'stripe_customer_id'])(
    'gives an %s to one of many parallel creations and edits, until its owner lets go',
    async (field) => {
      const wanted = { [field]: 'cus_wanted' };
      const others = await inParallel(5, () => create({}));
      const answers = await inParallel(15, (index) => {
        const { admin } = cluster.replicaFor(index);
        return index % 3 === 0
          ? admin.patch(`/v1/tenants/${others[index / 3].id}`).send(wanted)
          : admin.post('/v1/tenants').send({ plan_name: 'test', monthly_usage_limit: 1, ...wanted });
      });

      const [won, ...alsoWon] = answers.filter(({ ok }) => ok);
      expect(alsoWon).toEqual([]);
      expect(countStatuses(answers)[409]).toBe(14);
      const owner = won.body.tenant ?? won.body;
      expect(idsOf((await list(wanted)).data)).toEqual([owner.id]);

      const next = others.find(({ id }) => id !== owner.id);
      expectProblem(await change(next.id, wanted), 409, 'conflict');
      await change(owner.id, { [field]: null }).expect(200);
      await change(next.id, wanted).expect(200);
      await cluster.first.admin.delete(`/v1/tenants/${next.id}`).expect(204);
      const last = await create(wanted);
      expect(idsOf((await list(wanted)).data)).toEqual([last.id]);
    },
  );

  test.each([
    [{ monthly_usage_limit: 1 }, 'plan_name'],
    [{ plan_name: 'only-a-label' }, 'monthly_usage_limit'],
    [{ plan_name: 'test', monthly_usage_limit: -1 }, 'monthly_usage_limit'],
    [{ plan_name: 'test', monthly_usage_limit: 1, current_usage: 5 }, 'current_usage'],
    [{ plan_name: 'test', monthly_usage_limit: 1, metadata: [] }, 'metadata'],
    [{ plan_name: 'test', monthly_usage_limit: 1, timezone: 'Mars/Olympus' }, 'timezone'],
  ])('refuses %j and names %s', async (fields, field) => {
    const response = await cluster.first.admin.post('/v1/tenants').send(fields);
    expectProblem(response, 400, 'invalid_request');
    expect(response.body.errors).toEqual([{ field, message: expect.any(String) }]);
  });
});

describe('a change, seen from a replica that has the key cached', () => {
  let tenant;
  const spend = () => cluster.second.spend(tenant.key);
  const read = () => cluster.second.withKey(tenant.key).get('/v1/usage');
  beforeEach(async () => {
    tenant = await create({ name: 'Before' });
    await cluster.second.spend(tenant.key, { amount: 4 }).expect(200);
  });

  test('an edit leaves usage, the key and the other fields alone', async () => {
    const { body } = await change(tenant.id, { plan_name: 'larger', monthly_usage_limit: 50 }).expect(200);
    expect(body).toMatchObject({ name: 'Before', current_usage: 4 });
    expect((await spend()).body).toMatchObject({ plan_name: 'larger', current_usage: 5, remaining: 45 });
  });

  test('suspension and reactivation apply to the next call', async () => {
    await change(tenant.id, { status: 'suspended' }).expect(200);
    expectProblem(await spend(), 403, 'tenant_suspended');
    expectProblem(await read(), 403, 'tenant_suspended');

    await change(tenant.id, { status: 'active' }).expect(200);
    expect((await spend()).body.current_usage).toBe(5);
  });

  test('a reset frees the quota and keeps history', async () => {
    await cluster.second.spend(tenant.key, { amount: 6 }).expect(200);
    await spend().expect(429);
    const reset = await cluster.first.admin.post(`/v1/tenants/${tenant.id}/usage/reset`).expect(200);

    expect(reset.body).toMatchObject({ id: tenant.id, current_usage: 0, period_end: tenant.period_end });
    expect((await spend()).body.current_usage).toBe(1);
    const history = await cluster.first.admin.get(`/v1/tenants/${tenant.id}/usage/history`).expect(200);
    expect(history.body.data.reduce((sum, { amount }) => sum + amount, 0)).toBe(11);
  });

  test.each([
    ['spend', spend],
    ['read', read],
  ])('deletion stops the next %s, and keeps history and audit', async (_, call) => {
    await cluster.first.admin.delete(`/v1/tenants/${tenant.id}`).expect(204);

    expectProblem(await call(), 401, 'unauthenticated');
    expectProblem(await cluster.second.admin.get(`/v1/tenants/${tenant.id}`), 404, 'not_found');
    const history = await cluster.db.query('SELECT amount FROM usage_history WHERE tenant_id = $1', [
      tenant.id,
    ]);
    expect(history).toEqual([{ amount: '4' }]);
    const audit = await cluster.second.admin.get('/v1/audit').query({ tenant_id: tenant.id });
    expect(audit.body.data.map(({ action }) => action)).toContain('tenant.created');
  });
});

test.each([randomUUID(), 'not-a-uuid'])('the tenant %s is not found on any route', async (id) => {
  const { admin } = cluster.first;
  expectProblem(await admin.get(`/v1/tenants/${id}`), 404, 'not_found');
  expectProblem(await change(id, { name: 'x' }), 404, 'not_found');
  expectProblem(await admin.post(`/v1/tenants/${id}/usage/reset`), 404, 'not_found');
  expectProblem(await admin.delete(`/v1/tenants/${id}`), 404, 'not_found');
});

describe('listing', () => {
  test('pages of 50 show each tenant once, though they share an instant and one is deleted', async () => {
    await cluster.db.setClock('2027-01-15T12:00:00Z');
    const tenants = await inParallel(52, () => create({ plan_name: 'paged' }));
    const first = await list({ plan_name: 'paged' });
    await cluster.first.admin.delete(`/v1/tenants/${first.data.at(-1).id}`).expect(204);
    const second = await list({ plan_name: 'paged', limit: 2, cursor: first.next_cursor });

    expect(first.data).toHaveLength(50);
    expect(second.next_cursor).toBeNull();
    expect(idsOf([...first.data, ...second.data]).sort()).toEqual(idsOf(tenants).sort());
  });

  test('filters combine, and search takes its text literally in any case', async () => {
    const cotton = await create({ plan_name: 'filtered', name: '100% Cotton', external_id: 'shop-1' });
    const wool = await create({ plan_name: 'filtered', name: 'Wool', external_id: 'shop-12' });
    await change(wool.id, { status: 'suspended' }).expect(200);
    const found = async (query) => idsOf((await list({ plan_name: 'filtered', ...query })).data);

    expect(await found({})).toEqual([cotton.id, wool.id]);
    expect(await found({ status: 'suspended' })).toEqual([wool.id]);
    expect(await found({ external_id: 'shop-1' })).toEqual([cotton.id]);
    expect(await found({ search: 'cOTT' })).toEqual([cotton.id]);
    expect(await found({ search: '%' })).toEqual([cotton.id]);
    expect(await found({ search: 'cotton', status: 'suspended' })).toEqual([]);
  });

  test('search ignores accents and case in any script, and finds an id or a key’s prefix', async () => {
    const names = [
      'Café Zéphyrine',
      'Cafe\u0301 apart',
      'CAFE (a+b) [x] \\d',
      'Łódź Øl',
      'ЁЛКА',
      '東京 한글',
    ];
    const made = await Promise.all(names.map((name) => create({ plan_name: 'searched', name })));
    const found = async (search) =>
      (await list({ plan_name: 'searched', search })).data.map(({ name }) => names.indexOf(name)).sort();
    for (const [search, expected] of [
      ['cafe', [0, 1, 2]],
      ['CAFÉ ', [0, 1, 2]],
      ['cafe a', [1]],
      ['e zephy', [0]],
      ['(a+b) [x] \\d', [2]],
      ['.*', []],
      ['***=', []],
      ['lodz ol', [3]],
      ['елка', [4]],
      ['京 한', [5]],
      ['ǻ'.repeat(200), []],
      [made[3].id.toUpperCase(), [3]],
      [`${made[4].key.slice(0, 11)}…`, [4]],
      [made[4].key.slice(0, 10), []],
    ])
      expect([search, await found(search)]).toEqual([search, expected]);
  });

  test('every order pages through all tenants, also past one that is deleted meanwhile', async () => {
    const made = [];
    for (const fields of [
      { name: 'zebra' },
      {},
      { name: 'Éclair' },
      { external_id: 'dune' },
      {},
      { name: 'eclair' },
    ])
      made.push(await create({ plan_name: 'sorted', ...fields }));
    await change(made[2].id, { status: 'suspended' }).expect(200);
    const walk = async (sort, afterPage?) => {
      const seen = [];
      let cursor;
      do {
        const page = await list({ plan_name: 'sorted', sort, limit: 1, cursor });
        seen.push(...idsOf(page.data).map((id) => idsOf(made).indexOf(id)));
        await afterPage?.(page.data[0]);
        cursor = page.next_cursor;
      } while (cursor);
      return seen;
    };
    const orders = {
      name: [3, 2, 5, 0, 1, 4],
      status: [0, 1, 3, 4, 5, 2],
      plan_name: [0, 1, 2, 3, 4, 5],
      created_at: [0, 1, 2, 3, 4, 5],
    };
    for (const [sort, expected] of Object.entries(orders)) {
      expect(await walk(sort)).toEqual(expected);
      expect(await walk(`-${sort}`)).toEqual(expected.toReversed());
    }
    expect(idsOf((await list({ sort: '-name', external_id: 'dune' })).data)).toEqual([made[3].id]);
    const remove = ({ id }) => cluster.first.admin.delete(`/v1/tenants/${id}`).expect(204);
    expect(await walk('name', remove)).toEqual(orders.name);
  });

  test.each([
    'sort=usage',
    'limit=0',
    'limit=501',
    'limit=x',
    'limit=1&limit=2',
    'cursor=x',
    'status=gone',
    'search=%00',
    'page=2',
  ])('refuses ?%s', async (query) => {
    const response = await cluster.first.admin.get(`/v1/tenants?${query}`);
    expectProblem(response, 400, 'invalid_request');
    expect(response.body.errors[0].field).toBe(query.split('=')[0]);
  });
});
