import { parse } from 'csv-parse/sync';
import { useCluster } from '../support/cluster.js';
import { ADMIN_TOKEN } from '../support/replica.js';

const cluster = useCluster({ env: { DATABASE_POOL_SIZE: '2' } });

const get = (name, query = {}) => cluster.first.admin.get(`/v1/reports/${name}`).query(query);
const report = async (name, query?) => (await get(name, query).expect(200)).body;
const exported = async (query?) =>
  parse((await get('usage.csv', query).expect(200)).text, { bom: true, columns: true });
const fullest = async (query?) =>
  (await report('near-limit', query)).data.map(({ name, quota, ratio }) => [name, quota, ratio]);
const tenant = (name, fields = {}) => cluster.createTenant({ plan_name: 'pro', name, ...fields });
const dailyTokens = (limit) => ({ name: 'daily-tokens', meter: 'tokens', period: 'day', limit });

async function spendAt(time, { key }, body) {
  await cluster.db.setClock(time);
  await cluster.first.spend(key, body).expect(200);
}

beforeEach(async () => {
  await cluster.db.truncate('tenants, usage_history, daily_totals CASCADE');
  await cluster.db.setClock('2027-01-10T12:00:00Z');
  await cluster.putPlan('pro', { monthly_usage_limit: 100, quotas: [dailyTokens(1000)] });
});

test('the summary counts current periods, and keeps lapsed ones in the series only', async () => {
  expect(await report('summary')).toMatchObject({ tenants: { total: 0 }, current_usage: 0, by_plan: [] });
  const idle = await tenant('Idle');
  await spendAt('2027-01-30T12:00:00Z', idle, { amount: 90, feature: 'search', meters: { tokens: 7 } });
  await cluster.db.setClock('2027-02-01T12:00:00Z');
  const busy = await tenant('Busy', { plan_name: 'custom', monthly_usage_limit: 50 });
  await spendAt('2027-02-01T12:00:00Z', busy, { amount: 5, feature: 'chat' });
  await spendAt('2027-02-02T12:00:00Z', busy, { amount: 3 });
  await cluster.first.admin.patch(`/v1/tenants/${busy.id}`).send({ status: 'suspended' }).expect(200);

  expect(await report('summary', { days: 2 })).toEqual({
    generated_at: '2027-02-02T12:00:00.000Z',
    meter: 'requests',
    days: 2,
    tenants: { total: 2, active: 1, suspended: 1 },
    current_usage: 8,
    by_plan: [
      { plan_name: 'custom', tenants: 1, current_usage: 8 },
      { plan_name: 'pro', tenants: 1, current_usage: 0 },
    ],
    top_consumers: [
      { tenant_id: busy.id, name: 'Busy', external_id: null, plan_name: 'custom', current_usage: 8 },
    ],
    by_feature: [
      { feature: 'chat', amount: 5 },
      { feature: null, amount: 3 },
    ],
    growth: { amount: 8, previous_amount: 90, new_tenants: 1, previous_new_tenants: 0 },
    daily: [
      { date: '2027-02-01', amount: 5, new_tenants: 1 },
      { date: '2027-02-02', amount: 3, new_tenants: 0 },
    ],
  });
  await spendAt('2027-02-02T12:00:00Z', idle, { meters: { tokens: 4 } });
  expect(await report('summary', { meter: 'tokens' })).toMatchObject({
    current_usage: 4,
    growth: { amount: 11 },
  });
});

test('usage falls on the tenant’s own date, whether or not days can be summed ahead', async () => {
  const tokyo = await tenant('Tokyo', { timezone: 'Asia/Tokyo' });
  const honolulu = await tenant('Honolulu', { timezone: 'Pacific/Honolulu' });
  const series = async (days = 4) => (await report('summary', { days })).daily.map(({ amount }) => amount);
  await spendAt('2027-01-10T20:00:00Z', tokyo, { amount: 2 });
  expect(await series()).toEqual([0, 0, 0, 2]);
  await spendAt('2027-01-11T09:59:00Z', honolulu, { amount: 5 });
  expect(await series()).toEqual([0, 0, 5, 2]);

  await cluster.db.setClock('2027-01-16T00:00:00Z');
  await cluster.db.query('ALTER TABLE daily_totals ADD CONSTRAINT unwritable CHECK (false)');
  expect(await series(7)).toEqual([5, 2, 0, 0, 0, 0, 0]);
  await cluster.db.query('ALTER TABLE daily_totals DROP CONSTRAINT unwritable');
  expect(await series(7)).toEqual([5, 2, 0, 0, 0, 0, 0]);
  expect(await cluster.db.query('SELECT FROM daily_totals')).toHaveLength(2);
});

test('near-limit follows plans and overrides, pages, and forgets lapsed days and periods', async () => {
  const now = '2027-01-10T12:00:00Z';
  await spendAt(now, await tenant('Plain'), { amount: 80, meters: { tokens: 900 } });
  await spendAt(now, await tenant('Under'), { amount: 79 });
  const own = await tenant('Own', { monthly_usage_limit: 10, quotas: [dailyTokens(5000)] });
  await spendAt(now, own, { amount: 8, meters: { tokens: 5000 } });

  const monthly = [
    ['Plain', 'monthly', 0.8],
    ['Own', 'monthly', 0.8],
  ];
  expect(await fullest()).toEqual([['Own', 'daily-tokens', 1], ['Plain', 'daily-tokens', 0.9], ...monthly]);
  const { next_cursor: cursor } = await report('near-limit', { limit: 3 });
  expect(await report('near-limit', { cursor })).toMatchObject({
    data: [{ tenant_id: own.id, limit: 10, current_usage: 8, resets_at: '2027-02-01T00:00:00.000Z' }],
    next_cursor: null,
  });

  await cluster.db.setClock('2027-01-11T00:00:00Z');
  expect(await fullest()).toEqual(monthly);
  await cluster.db.setClock('2027-02-01T00:00:00Z');
  expect(await fullest({ threshold: 0.01 })).toEqual([]);
});

test('near-limit and the list of tenants count roll-over in', async () => {
  await cluster.putPlan('rolling', {
    monthly_usage_limit: 100,
    quotas: [dailyTokens(1000), { name: 'tokens', meter: 'tokens', period: 'month', limit: 400 }],
    rollover: [
      { max: 150, periods: 2 },
      { meter: 'tokens', max: 600, periods: 2 },
    ],
  });
  const [roomy, full] = [
    await tenant('Roomy', { plan_name: 'rolling' }),
    await tenant('Full', { plan_name: 'rolling' }),
  ];
  const now = '2027-03-10T12:00:00Z';
  await spendAt(now, roomy, { amount: 120, meters: { tokens: 500 } });
  await spendAt(now, full, { amount: 200, meters: { tokens: 950 } });
  await spendAt(now, await tenant('Plain'), { amount: 90 });
  expect(await fullest()).toEqual([
    ['Full', 'daily-tokens', 0.95],
    ['Full', 'tokens', 0.95],
    ['Plain', 'monthly', 0.9],
    ['Full', 'monthly', 0.8],
  ]);
  const { next_cursor: cursor } = await report('near-limit', { limit: 2 });
  expect((await report('near-limit', { cursor })).data.map((row) => [row.limit, row.rolled_in])).toEqual([
    [100, undefined],
    [100, 150],
  ]);
  const { body } = await cluster.first.admin.get('/v1/tenants?sort=name').expect(200);
  expect(body.data.map(({ rolled_in }) => rolled_in)).toEqual([150, undefined, 150]);
});

test('what the reports work out in SQL is what spending sees, through overrides and ended periods', async () => {
  const monthlyTokens = { name: 'tokens', meter: 'tokens', period: 'month', limit: 700 };
  const rate = { name: 'daily-tokens', meter: 'tokens', limit: 500, window_seconds: 1 };
  await cluster.putPlan('pro', { monthly_usage_limit: 100, quotas: [dailyTokens(1000), monthlyTokens] });
  const tenants = [];
  for (const fields of [
    {},
    { monthly_usage_limit: 40, quotas: [] },
    { quotas: [dailyTokens(null), { name: 'extra', period: 'day', limit: 30 }] },
    { quotas: [{ ...monthlyTokens, period: 'day', limit: 90 }], timezone: 'Asia/Tokyo' },
    { rate_limits: [rate], billing_anchor_day: 15 },
    { plan_name: 'label', monthly_usage_limit: 50, quotas: [monthlyTokens] },
  ]) {
    const created = await tenant('Any', fields);
    const amount = tenants.push(created);
    await cluster.first.spend(created.key, { amount, meters: { tokens: amount * 10 } }).expect(200);
  }

  for (const time of ['01-10T12', '01-10T15', '01-11T00', '01-15T00', '01-31T15', '02-01T00']) {
    await cluster.db.setClock(`2027-${time}:00:00Z`);
    const { data } = await report('near-limit', { threshold: 0.001 });
    const [requests, tokens] = [await report('summary'), await report('summary', { meter: 'tokens' })];
    const seen = [];
    const totals = { requests: 0, tokens: 0 };
    for (const [index, { id, key, period_end }] of tenants.entries()) {
      const { body } = await cluster.first.withKey(key).get('/v1/usage').expect(200);
      totals.requests += body.current_usage;
      if (body.period_end === period_end) totals.tokens += (index + 1) * 10;
      const monthly = { name: 'monthly', limit: body.monthly_usage_limit, used: body.current_usage };
      for (const { name, limit, used } of [monthly, ...body.limits])
        if (limit !== null && used > 0) seen.push([id, name, limit, used].join());
    }
    const ranked = data.map((row) => [row.tenant_id, row.quota, row.limit, row.current_usage].join());
    expect(new Set(ranked)).toEqual(new Set(seen));
    expect({ requests: requests.current_usage, tokens: tokens.current_usage }).toEqual(totals);
  }
});

test('the export keeps text as text', async () => {
  const sly = await tenant('=1+1', { external_id: '+x' });
  await spendAt('2027-01-10T12:00:00Z', sly, { feature: '@x' });
  await spendAt('2027-01-11T12:00:00Z', await tenant('Zoë, "Z"', { external_id: '-x' }), { amount: 4 });
  const { text } = await get('usage.csv').expect('content-type', 'text/csv; charset=utf-8');
  expect(text).toMatch(/^\uFEFFdate,([^\n]+\r\n){3}$/);
  expect(await exported()).toMatchObject([
    { date: '2027-01-10', name: "'=1+1", external_id: "'+x", feature: "'@x", amount: '1' },
    { date: '2027-01-11', name: 'Zoë, "Z"', external_id: "'-x", feature: '', amount: '4' },
  ]);
  await cluster.first.admin.delete(`/v1/tenants/${sly.id}`).expect(204);
  expect(await exported({ to: '2027-01-11' })).toMatchObject([{ tenant_id: sly.id, name: '', amount: '1' }]);
});

test.each([
  { from: '2027-01-12' },
  { from: '2027-01-11', to: '2027-01-12' },
  { from: '2027-01-11T16:00:00Z', to: '2027-01-12T16:00:00Z' },
])('the export selects the days that history does for %j', async (range) => {
  const tokyo = await tenant('Tokyo', { timezone: 'Asia/Tokyo' });
  for (const day of [10, 11, 12, 13]) await spendAt(`2027-01-${day}T20:00:00Z`, tokyo, { amount: day });
  const { body } = await cluster.first.admin.get(`/v1/tenants/${tokyo.id}/usage/history`).query(range);
  expect((await exported(range)).map((line) => line.day_start)).toEqual(body.data.map(({ start }) => start));
});

describe('a line’s date', () => {
  async function expectOnly(date, amount, { id }) {
    const range = { from: date, to: new Date(Date.parse(date) + 86_400_000).toISOString().slice(0, 10) };
    const lines = await exported(range);
    expect(new Set(lines.map((line) => line.date))).toEqual(new Set([date]));
    expect(lines.reduce((sum, line) => sum + Number(line.amount), 0)).toBe(amount);
    const { body } = await cluster.first.admin
      .get(`/v1/tenants/${id}/usage/history`)
      .query(range)
      .expect(200);
    expect(body.data).toMatchObject([{ date, amount }]);
    const { daily } = await report('summary', { days: 90 });
    expect(daily.filter((day) => day.amount)).toMatchObject([{ date, amount }]);
  }

  test.each([
    ['UTC', '2027-03-01T12:00:00Z'],
    ['Pacific/Kiritimati', '2027-02-28T10:00:00Z'],
    ['Pacific/Chatham', '2027-02-28T10:15:00Z'],
    ['Pacific/Pago_Pago', '2027-03-02T10:59:00Z'],
    ['Etc/GMT+12', '2027-03-02T11:59:00Z'],
  ])('in %s outlasts a move and the deletion', async (timezone, time) => {
    const mover = await tenant('Mover', { timezone });
    const path = `/v1/tenants/${mover.id}`;
    await spendAt(time, mover, { amount: 7 });
    await cluster.first.admin.patch(path).send({ timezone: 'America/New_York' }).expect(200);
    await spendAt('2027-04-05T12:00:00Z', mover, { amount: 0 });
    await cluster.first.admin.post(`${path}/usage/reset`).expect(200);
    await expectOnly('2027-03-01', 7, mover);
    expect(await exported({ from: '2027-03-01T00:00:00Z', to: '2027-04-01' })).toMatchObject([
      { amount: '7' },
    ]);
    await cluster.first.admin.delete(path).expect(204);
    await expectOnly('2027-03-01', 7, mover);
  });

  test('is given once when a period starts in mid-day', async () => {
    const subscriber = await tenant('Subscriber');
    await cluster.db.query('UPDATE tenants SET billing_anchor_day = 10, billing_anchor_second = 54000');
    await spendAt('2027-04-10T14:00:00Z', subscriber, { amount: 2 });
    await spendAt('2027-04-10T16:00:00Z', subscriber, { amount: 3 });
    expect(await exported()).toHaveLength(2);
    await expectOnly('2027-04-10', 5, subscriber);
    expect(await exported({ from: '2027-04-11T01:00:00Z' })).toEqual([]);
  });
});

describe('a long export', () => {
  const seed = (lines) =>
    cluster.db.query(
      `INSERT INTO usage_history (tenant_id, day_start, meter, feature, key_id, period_start, amount, overrun)
       SELECT md5((n / 7)::text)::uuid, '2027-01-10Z', 'requests', repeat('f', 500) || n % 7, md5('')::uuid, '2027-01-01Z', n, 0
       FROM generate_series(1, $1::int) AS n`,
      [lines],
    );

  test('has every line once', async () => {
    await seed(2500);
    const amounts = (await exported()).map(({ amount }) => Number(amount));
    expect(amounts.sort((a, b) => a - b)).toEqual(Array.from({ length: 2500 }, (_, index) => index + 1));
  });

  test('gives its place back when the reader leaves, or asks only for the headers', async () => {
    await seed(20_000);
    const headers = { authorization: `Bearer ${ADMIN_TOKEN}` };
    for (const method of [...Array(9).fill('GET'), ...Array(9).fill('HEAD')]) {
      const response = await fetch(`${cluster.first.url}/v1/reports/usage.csv`, { method, headers });
      expect(response.status).toBe(200);
      await response.body?.cancel();
    }
  });

  test('holds nothing for a slow reader, and breaks off when the database fails', async () => {
    await seed(40_000);
    const headers = { authorization: `Bearer ${ADMIN_TOKEN}` };
    const response = await fetch(`${cluster.first.url}/v1/reports/usage.csv`, { headers });
    await cluster.first.admin.get('/v1/tenants').expect(200);
    await cluster.db.query('ALTER TABLE usage_history RENAME TO out_of_reach');
    try {
      await expect(response.text()).rejects.toThrow('terminated');
    } finally {
      await cluster.db.query('ALTER TABLE out_of_reach RENAME TO usage_history');
    }
  });
});

test.each([
  ['summary', { days: 0 }, 'days'],
  ['summary', { meter: "a'b" }, 'meter'],
  ['near-limit', { threshold: 80 }, 'threshold'],
  ['near-limit', { cursor: 'c1' }, 'cursor'],
  ['usage.csv', { from: 'yesterday' }, 'from'],
  ['usage.csv', { from: '2027-01-02', to: '2027-01-02' }, 'to'],
])('%s refuses %j', async (name, query, field) => {
  expect((await get(name, query).expect(400)).body.errors).toMatchObject([{ field }]);
});

test('overage is listed by tenant and meter, after credits and adjustments, until its period ends', async () => {
  await cluster.putPlan('elastic', {
    monthly_usage_limit: 10,
    quotas: [{ name: 'tokens', meter: 'tokens', period: 'month', limit: 100 }],
    overage: ['requests', 'tokens'].map((meter) => ({ meter, limit: null })),
  });
  const elastic = (name) => tenant(name, { plan_name: 'elastic' });
  const [both, credited, undone] = [
    await elastic('Both'),
    await elastic('Credited'),
    await elastic('Undone'),
  ];
  const post = ({ id }, path, body) => cluster.first.admin.post(`/v1/tenants/${id}/${path}`).send(body);
  await post(credited, 'credits', { amount: 5 }).expect(201);
  const now = '2027-01-10T12:00:00Z';
  await spendAt(now, both, { amount: 17, meters: { tokens: 107 } });
  await spendAt(now, credited, { amount: 24 });
  await spendAt(now, undone, { amount: 12 });
  await post(undone, 'usage/adjustments', { amount: -2, reason: 'Test' }).expect(200);
  await spendAt(now, await elastic('Within'), { amount: 10, feature: 'overage' });

  const listed = [];
  let cursor;
  do {
    const page = await report('overage', { limit: 1, cursor });
    listed.push(...page.data.map(({ name, meter, overage }) => `${name} ${overage} ${meter}`));
    cursor = page.next_cursor;
  } while (cursor);
  expect(listed).toEqual(['Credited 9 requests', 'Both 7 requests', 'Both 7 tokens']);
  const { data } = await report('overage', { tenant_id: credited.id });
  expect(data).toMatchObject([{ tenant_id: credited.id, plan_name: 'elastic', overage: 9 }]);
  await cluster.db.setClock(data[0].period_end);
  expect((await report('overage')).data).toEqual([]);
});
