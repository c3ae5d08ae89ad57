import { parse } from 'csv-parse/sync';
import { expectProblem, inParallel } from '../support/calls.js';
import { useCluster } from '../support/cluster.js';
import { customersOf, PER_UNIT } from '../support/pricing.js';
import { useReceivers } from '../support/receiver.js';
import { rowsRead } from '../support/rows-read.js';
import { SECRETS_KEY } from '../support/upstream.js';

const cluster = useCluster({ replicas: 2, env: { SECRETS_KEY } });
const startReceiver = useReceivers(cluster);
const { at, customer } = customersOf(cluster);

const pricingWith = (fee) => ({ currency: 'EUR', fee, meters: [PER_UNIT] });
const PLAN = { monthly_usage_limit: 100, overage: [{ limit: null }], pricing: pricingWith('20') };
const totalsOf = async (tenant) => (await tenant.statements()).map(({ total }) => total);
async function forgetTenants() {
  for (const table of ['tenants', 'ended_periods']) await cluster.db.query(`DELETE FROM ${table}`);
}

beforeEach(() => at('2028-01-10T00:00Z'));

test('every period has one, newest first, and it closes 72 hours after its end', async () => {
  const acme = await customer({ ...PLAN, pricing: { ...PLAN.pricing, minimum: '25' } });
  await acme.spend({ amount: 223 }).expect(200);
  await at('2028-03-03T23:59:59.999Z');
  const shared = { tenant_id: acme.id, plan_name: acme.plan_name, timezone: 'UTC', currency: 'EUR' };
  const idle = {
    ...shared,
    status: 'open',
    lines: [
      { kind: 'fee', amount: '20.00' },
      { kind: 'minimum', amount: '5.00' },
    ],
    total: '25.00',
  };
  const statements = await acme.statements();
  expect(statements).toEqual([
    { ...idle, period_start: '2028-03-01T00:00:00.000Z', period_end: '2028-04-01T00:00:00.000Z' },
    { ...idle, period_start: '2028-02-01T00:00:00.000Z', period_end: '2028-03-01T00:00:00.000Z' },
    {
      ...shared,
      period_start: '2028-01-01T00:00:00.000Z',
      period_end: '2028-02-01T00:00:00.000Z',
      status: 'closed',
      lines: [
        { kind: 'fee', amount: '20.00' },
        { kind: 'overage', meter: 'requests', quantity: 123, amount: '12.30' },
      ],
      total: '32.30',
    },
  ]);

  const page = async (query) =>
    (await cluster.first.withKey(acme.key).get(`/v1/usage/statements?${query}`)).body;
  const first = await page('limit=2');
  await cluster.runTasks('close statements');
  expect([...first.data, ...(await page(`cursor=${first.next_cursor}`)).data]).toEqual(statements);
  await at('2028-03-04T00:00Z');
  expect((await acme.statements())[1].status).toBe('closed');
});

describe.each([
  ['nothing has run since', () => undefined],
  ['the background task has run', () => cluster.runTasks('close statements')],
])('a period that has ended stays as it is when %s', (_, meanwhile) => {
  async function inFebruary() {
    const acme = await customer(PLAN);
    await acme.spend({ amount: 110 }).expect(200);
    await at('2028-02-01T00:00Z');
    await meanwhile();
    return acme;
  }

  test('and the plan’s price is edited, or removed', async () => {
    const acme = await inFebruary();
    await acme.editPlan({ pricing: pricingWith('30') });
    await at('2028-02-20T00:00Z');
    await acme.editPlan({ pricing: pricingWith('40') });
    await at('2028-03-20T00:00Z');
    await acme.editPlan({ pricing: null });
    await at('2028-06-20T00:00Z');
    expect(await totalsOf(acme)).toEqual(['40.00', '21.00']);
  });

  test('and the tenant gets its own price, and then another plan', async () => {
    const acme = await inFebruary();
    await acme.update({ pricing: pricingWith('5') });
    expect(await totalsOf(acme)).toEqual(['5.00', '21.00']);
    await at('2028-03-02T00:00Z');
    await cluster.putPlan('free', { monthly_usage_limit: 1 });
    await acme.update({ plan_name: 'free' });
    await cluster.first.admin.delete(`/v1/plans/${acme.plan_name}`).expect(204);
    expect(await totalsOf(acme)).toEqual(['5.00', '21.00']);
  });

  test('and the tenant is erased, which ends its last period', async () => {
    const acme = await inFebruary();
    await at('2028-02-02T00:00Z');
    await cluster.first.admin.delete(`${acme.path}?erase=true`).expect(204);
    await at('2028-06-01T00:00Z');
    expect(await acme.statements()).toMatchObject([
      { period_end: '2028-02-02T00:00:00.000Z', total: '20.00', status: 'closed' },
      { total: '21.00' },
    ]);
  });
});

test('idle years without a price are skipped, but no period in which there was one', async () => {
  const acme = await customer({ monthly_usage_limit: 100 });
  const edits = {
    '2030-03-01T00:00Z': pricingWith('30'),
    '2030-05-15T00:00Z': null,
    '2033-01-31T00:00Z': pricingWith('40'),
  };
  for (const [time, pricing] of Object.entries(edits)) {
    await at(time);
    await acme.editPlan({ pricing });
  }
  await at('2033-02-10T00:00Z');
  const brief = ({ period_start, total }) => `${period_start.slice(0, 10)} ${total}`;
  expect((await acme.statements()).map(brief)).toEqual([
    '2033-02-01 40.00',
    '2033-01-01 40.00',
    '2030-04-01 30.00',
    '2030-03-01 30.00',
  ]);
});

test('a price that is added gives no statement to the periods before it', async () => {
  const acme = await cluster.createTenant({ plan_name: 'label', monthly_usage_limit: 5 });
  await at('2028-03-10T00:00Z');
  await cluster.putPlan('label', PLAN);
  const { body } = await cluster.first.admin.get(`/v1/tenants/${acme.id}/statements`).expect(200);
  expect(body.data).toMatchObject([{ period_start: '2028-03-01T00:00:00.000Z' }]);
});

test('a refund lowers it, and a reset does not, even one that moves the billing day', async () => {
  const acme = await customer(PLAN);
  await acme.spend({ amount: 150 }).expect(200);
  await acme.refund(10);
  await acme.update({ billing_anchor_day: 5 });
  await acme.reset();
  await acme.spend({ amount: 101 }).expect(200);
  expect(await acme.statements()).toMatchObject([
    { period_start: '2028-01-01T00:00:00.000Z', period_end: '2028-02-05T00:00:00.000Z', total: '24.10' },
  ]);
});

test('overage that is on a statement is not kept for Stripe as well', async () => {
  const acme = await customer({ ...PLAN, overage: [{ limit: null, stripe_meter_event: 'calls' }] });
  await acme.spend({ amount: 110 }).expect(200);
  expect(await totalsOf(acme)).toEqual(['21.00']);
  expect(await cluster.db.query('SELECT FROM stripe_overage WHERE tenant_id = $1', [acme.id])).toEqual([]);
});

test('overage that was charged for Stripe before a price was set draws a warning, whose advice works', async () => {
  const acme = await customer({
    monthly_usage_limit: 100,
    overage: [{ limit: null, stripe_meter_event: 'calls' }],
  });
  await acme.spend({ amount: 110 }).expect(200);
  const { body } = await acme.update({ pricing: PLAN.pricing });
  expect(body.warnings).toEqual([
    { field: 'pricing', message: expect.stringContaining('10 units of overage') },
  ]);
  expect(await totalsOf(acme)).toEqual(['20.00']);

  for (const units of [10, -10]) await acme.refund(units);
  expect(await totalsOf(acme)).toEqual(['21.00']);
  const lines = await cluster.db.query('SELECT charged::int FROM stripe_overage WHERE tenant_id = $1', [
    acme.id,
  ]);
  expect(lines).toEqual([{ charged: 0 }]);
});

test('each is announced once, on any number of replicas', async () => {
  await forgetTenants();
  const acme = await customer(PLAN, { name: 'Acme' });
  const receiver = await startReceiver({ events: ['statement.closed'] });
  const slack = await startReceiver({ events: ['statement.closed'], format: 'slack' });
  await at('2028-02-03T23:59Z');
  await cluster.runTasks('close statements');
  expect(await receiver.deliveries()).toEqual([]);
  await at('2028-02-04T00:00Z');
  await cluster.runTasks('close statements', 'close statements');
  expect(await receiver.deliveries()).toHaveLength(1);

  await cluster.runTasksUntil(['deliver webhooks'], () =>
    expect([...receiver.calls, ...slack.calls]).toHaveLength(2),
  );
  const [, statement] = await acme.statements();
  expect(JSON.parse(receiver.calls[0].body).data).toEqual({ ...statement, name: 'Acme', external_id: null });
  expect(JSON.parse(slack.calls[0].body).text).toMatch(
    /^Acme owes 20\.00 EUR for the period that ended on .*2028/,
  );
});

test('the report has those of all tenants, in pages and as CSV, with no help from a background task', async () => {
  await forgetTenants();
  const acme = await customer(PLAN, { name: '=Acme', external_id: '007' });
  await customer({}, { pricing: { currency: 'JPY', fee: '999.5' }, billing_anchor_day: 15 });
  await customer({ rollover: [{ max: 1 }], monthly_usage_limit: 1 });
  await acme.spend({ amount: 101 }).expect(200);
  await at('2028-02-16T00:00Z');

  const get = (path) => cluster.first.admin.get(`/v1/reports/${path}`).expect(200);
  const rows = parse((await get('statements.csv')).text, { columns: true, bom: true });
  const brief = ({ period_end, status, total }) => `${period_end.slice(0, 10)} ${status} ${total}`;
  expect(rows.map(brief)).toEqual([
    '2028-03-01 open 20.00',
    '2028-03-15 open 1000',
    '2028-02-15 open 1000',
    '2028-02-01 closed 20.10',
    '2028-01-15 closed 1000',
  ]);
  expect(rows[3]).toMatchObject({
    name: "'=Acme",
    external_id: '007',
    lines: 'fee: 20.00; overage of 1 requests: 0.10',
  });

  const paged = [];
  for (let cursor = ''; cursor !== null;) {
    const { body } = await get(`statements?limit=1${cursor && `&cursor=${cursor}`}`);
    paged.push(...body.data);
    cursor = body.next_cursor;
  }
  expect(paged.map(brief)).toEqual(rows.map(brief));
  const totals = async (query) => (await get(`statements?${query}`)).body.data.map(({ total }) => total);
  expect(await totals('status=closed')).toEqual(['20.10', '1000']);
  expect(await totals('status=open')).toEqual(['20.00', '1000', '1000']);
  expect(await totals('from=2028-01-15&to=2028-02-01')).toEqual(['20.10']);
});

test('the background task reads no tenant whose period is running, or has no price', async () => {
  await forgetTenants();
  const plans = [await customer(PLAN), await customer({})].map(({ plan_name }) => plan_name);
  const createOn = (plan_name) => inParallel(30, () => cluster.createTenant({ plan_name }));
  await createOn(plans[1]);
  await at('2028-02-01T00:00Z');
  await createOn(plans[0]);
  await cluster.runTasks('close statements');
  await cluster.db.query('VACUUM tenants');
  const { tenants } = await rowsRead(cluster.db, () => cluster.runTasks('close statements'));
  expect(tenants).toBeLessThan(20);
});

test('a tenant without a price has none, and its ended period is pruned once nothing can reach it', async () => {
  const acme = await customer({});
  await at('2028-02-01T00:00Z');
  await acme.spend({}).expect(200);
  expect(await acme.statements()).toEqual([]);
  await at('2028-02-04T00:01Z');
  await cluster.runTasks('prune ended_periods');
  expect(await cluster.db.query('SELECT FROM ended_periods WHERE tenant_id = $1', [acme.id])).toEqual([]);
});

test.each([
  [{ currency: 'EURO' }, 'currency'],
  [{ currency: 'EUR', fee: 9.99 }, 'fee'],
  [{ currency: 'EUR', minimum: '9,99' }, 'minimum'],
  [{ currency: 'EUR', meters: [PER_UNIT, PER_UNIT] }, 'meters.1.meter'],
  [{ currency: 'EUR', meters: [{ model: 'package' }] }, 'meters.0.package'],
  [{ currency: 'EUR', meters: [{ model: 'volume', tiers: [] }] }, 'meters.0.tiers'],
  [
    { currency: 'EUR', meters: [{ model: 'volume', tiers: [{ up_to: 5, unit_price: '1' }] }] },
    'meters.0.tiers.0.up_to',
  ],
  [
    { currency: 'EUR', meters: [{ ...PER_UNIT, tiers: [...PER_UNIT.tiers, ...PER_UNIT.tiers] }] },
    'meters.0.tiers.0.up_to',
  ],
])('the pricing %j is refused for its %s, on a plan and on a tenant', async (pricing, field) => {
  const { admin } = cluster.first;
  for (const answer of [
    await admin.put('/v1/plans/faulty').send({ pricing }),
    await admin.post('/v1/tenants').send({ plan_name: 'faulty', monthly_usage_limit: 1, pricing }),
  ]) {
    expectProblem(answer, 400, 'invalid_request');
    expect(answer.body.errors[0].field).toBe(`pricing.${field}`);
  }
});

test('overage without a price, and a price without overage, draw warnings', async () => {
  const pricing = { currency: 'usd', meters: [{ ...PER_UNIT, meter: 'tokens' }] };
  const { warnings } = await cluster.putPlan('mismatched', { ...PLAN, pricing });
  expect(warnings.map(({ field }) => field)).toEqual(['pricing.meters.0.meter', 'pricing.meters']);
});
