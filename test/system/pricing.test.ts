import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { useCluster } from '../support/cluster.js';
import { customersOf } from '../support/pricing.js';
import { useStripe } from '../support/stripe-stand-in.js';
import { useConsole } from './support/console.js';
import { act, button, field, heading, inspect, link, MARKUP, refreshed, see } from './support/pages.js';

const stripe = useStripe();
const cluster = useCluster({ env: stripe.env });
const { admin, read, openPage, signIn, createOperator } = useConsole(cluster);
const { at, customer } = customersOf(cluster);

const TIERS = [
  { up_to: 5, unit_price: '7.00' },
  { up_to: 10, unit_price: '6.50', flat: '1' },
  { up_to: null, unit_price: '0.125' },
];
const PLAN = {
  monthly_usage_limit: 100,
  rollover: [{ meter: 'requests', max: 50, periods: 2 }],
  overage: [{ meter: 'requests', limit: 1000 }],
  pricing: { currency: 'EUR', fee: '49.00', meters: [{ meter: 'requests', model: 'volume', tiers: TIERS }] },
};
const NOW = '2026-03-02T12:00Z';

const group = (scope, name) => scope.getByRole('group', { name, exact: true });
const row = (page, hasText) => page.getByRole('row').filter({ hasText });
const notesOf = async (page, control) =>
  page.locator(`[id="${await control.getAttribute('aria-describedby')}"]`).innerText();

async function fill(scope, values) {
  for (const [label, value] of Object.entries(values)) await field(scope, label).fill(value);
}

/** The rows of the statements' CSV file. */
async function downloaded(page) {
  const [download] = await Promise.all([page.waitForEvent('download'), link(page, 'Download CSV').click()]);
  return readFileSync(await download.path(), 'utf8')
    .trim()
    .split('\n')
    .slice(1);
}

async function enterPortal({ path }, body = {}) {
  const page = await openPage((await admin().post(`${path}/portal-links`).send(body)).body.url);
  await page.clock.setFixedTime(NOW);
  await button(page, 'Open the portal').click();
  await button(page, 'Sign out').waitFor();
  return page;
}

/** January has closed, February is open with 8 units of overage, and March is running. */
async function customerSinceJanuary(fields) {
  await at('2026-01-10T12:00Z');
  const tenant = await customer(PLAN, fields);
  await at('2026-02-10T12:00Z');
  await tenant.spend({ amount: 158 }).expect(200);
  await at(NOW);
  return tenant;
}

test('a plan is priced with a preview, and what the server says lands on its field', async () => {
  const page = await signIn('/plans/new');
  await fill(page, { 'Plan name': 'priced', 'Requests a month': '100' });
  for (const rule of ['feature cost', 'roll-over']) await button(page, `Add ${rule}`).click();
  const [cost, price] = [group(page, 'Feature cost 1'), group(page, 'Overage price 1')];
  await fill(cost, { Feature: 'export.pdf', Cost: '5' });
  await field(cost, 'Meter').selectOption('tokens');
  await fill(page, { 'At most': '50' });
  await field(page, 'Statements').selectOption('At these prices');
  await fill(page, { Currency: 'eur', 'Monthly fee': '49.00', 'Minimum, with the fee': '60' });
  await button(page, 'Add overage price').click();
  await fill(group(page, 'Tier 1'), { 'Price per unit': '7' });
  await button(page, 'Add tier').click();
  await button(page, 'Add tier').click();
  await fill(group(page, 'Tier 1'), { 'Up to': '5' });
  await fill(group(page, 'Tier 2'), { 'Up to': '4', 'Price per unit': '6.50' });
  await fill(group(page, 'Tier 3'), { 'Price per unit': '1.005' });
  await button(page, 'Save plan').click();
  await see(page, 'Not saved.');
  expect(await notesOf(page, field(group(page, 'Tier 2'), 'Up to'))).toContain('above 5');

  const preview = page.getByRole('region', { name: 'Preview' });
  await see(preview, 'each tier ends above the one before');
  await fill(group(page, 'Tier 2'), { 'Up to': '10' });
  await see(preview, 'Top-up to the minimum€11.00');
  // The line is exactly 68.505, which has to round up.
  await fill(preview, { 'Overage on requests': '11' });
  await see(preview, 'Overage of 11 requests€68.51Total in EUR€117.51');
  await field(price, 'Model').selectOption('Volume');
  await see(preview, 'Total in EUR€60.06');
  await fill(preview, { 'Overage on requests': '1.5' });
  await see(preview, 'Type a whole number');
  await button(page, 'Save plan').click();
  await see(page, 'Saved, with warnings.');
  expect(await notesOf(page, field(cost, 'Meter'))).toContain('no limit on "tokens"');
  expect(await notesOf(page, field(price, 'Meter'))).toContain('Only overage is priced');
  await fill(preview, { 'Overage on requests': '11' });
  await inspect(page, 'console-plan-pricing');

  await field(price, 'Model').selectOption('Package');
  await fill(price, { 'Package size': '10', 'Package price': '20' });
  await see(preview, 'Total in EUR€89.00');
  await button(page, 'Save plan').click();
  await refreshed(page);
  await link(page, 'Back to plans').click();
  await see(row(page, 'priced'), 'Overage on requests: €20.00 for every 10, rounded up');
  await see(row(page, 'priced'), 'export.pdf costs 5 tokens');
  await see(row(page, 'priced'), 'Up to 50 requests of unused allowance rolls over, for one more month');
  await inspect(page, 'console-plans-priced');
  expect((await read('/v1/plans/priced')).pricing).toEqual({
    currency: 'EUR',
    fee: '49.00',
    minimum: '60',
    meters: [{ meter: 'requests', model: 'package', package: { size: 10, price: '20' } }],
  });
});

test('an edit of one price keeps the others to their last digit, and a viewer can change none', async () => {
  const ofMoney = [
    { up_to: 20_000_001, unit_price: '0.000001200001', flat: '0.5' },
    { up_to: null, unit_price: '0' },
  ];
  const before = await cluster.putPlan('exact', {
    ...PLAN,
    quotas: [{ name: 'budget', meter: 'usd_micros', period: 'month', limit: 5_000_000 }],
    overage: [...PLAN.overage, { meter: 'usd_micros', limit: null }],
    feature_costs: { export: { requests: 0, usd_micros: 1_250_001 }, search: { requests: 2 } },
    pricing: {
      ...PLAN.pricing,
      minimum: '999999999999999.000000000001',
      meters: [...PLAN.pricing.meters, { meter: 'usd_micros', model: 'graduated', tiers: ofMoney }],
    },
  });
  const page = await signIn('/plans/edit?name=exact');
  await see(
    page,
    'Overage on cost: €1.200001 a dollar up to $20.000001 (plus a flat €0.50), then €0.00 a dollar',
  );
  await fill(page, { 'Monthly fee': '59' });
  await fill(group(page, 'Feature cost 3'), { Cost: '3' });
  await fill(page, { 'Months it lasts': '3' });
  await button(page, 'Save plan').click();
  await heading(page, 'Plans').waitFor();
  expect(await read('/v1/plans/exact')).toEqual({
    ...before,
    warnings: undefined,
    feature_costs: { ...before.feature_costs, search: { requests: 3 } },
    rollover: [{ ...before.rollover[0], periods: 3 }],
    pricing: { ...before.pricing, fee: '59' },
    updated_at: expect.any(String),
  });
  await link(page, 'Audit').click();
  await see(page, 'Cost of search2 requests → 3 requests');
  await see(page, /A fee of €49.00 a month.* → A fee of €59.00 a month/);

  const viewer = await signIn('/plans/edit?name=exact', await createOperator('reader', 'viewer'));
  await see(viewer, 'Overage price 2');
  expect(await viewer.locator('main :is(button, input:enabled, select:enabled)').count()).toBe(0);
});

test('an operator gives a tenant prices and caps, and sees who owes what', async () => {
  const acme = await customerSinceJanuary({ name: MARKUP });
  const gone = await customer({ monthly_usage_limit: 1, pricing: { currency: 'JPY', fee: '1200' } });
  await admin().delete(gone.path).expect(204);
  await acme.cap({ requests: 20 });
  const page = await signIn(`/tenants/${acme.id}/billing`);
  await page.clock.setFixedTime(NOW);
  await see(page, 'It has the prices of its plan.');
  await button(page, 'Edit pricing').click();
  await field(page, 'Statements').selectOption('At its own prices');
  await fill(page, { 'Monthly fee': '39' });
  await inspect(page, 'console-tenant-pricing');
  await button(page, 'Save').click();
  await see(page, 'with prices of its own');
  expect((await read(acme.path)).overrides).toEqual({ pricing: { ...PLAN.pricing, fee: '39' } });

  await button(page, 'Edit overage caps').click();
  await button(page, 'Add cap').click();
  await field(page, 'Meter').selectOption('tokens');
  await fill(page, { 'At most': '6' });
  await button(page, 'Save').click();
  await see(page, 'Saved, with warnings.');
  expect(await notesOf(page, field(page, 'Meter'))).toContain('caps nothing');
  await field(page, 'Meter').selectOption('requests');
  await button(page, 'Save').click();
  await see(page, 'requests62060€40.00');
  await inspect(page, 'console-tenant-billing');
  await link(page, 'Changes').click();
  await see(page, 'Cap on overage of requestsnone → 20');
  await link(page, 'Statements').click();
  await see(row(page, 'Mar 1, 2026 – Mar 31, 2026'), /Running.*€39.00$/);
  await see(row(page, 'Feb 1, 2026 – Feb 28, 2026'), /Open.*Overage of 8 requests: €53.00€102.00/);

  await page.getByRole('navigation', { name: 'Main' }).getByText('Billing').click();
  await link(page, 'its statement').click();
  await see(row(page, 'Deleted tenant'), /– Mar 2, 2026, 12:00.PM.*¥1,200$/);
  await inspect(page, 'console-statements');
  await field(page, 'Status').selectOption('Closed');
  await row(page, 'Feb 28').waitFor({ state: 'detached' });
  await see(row(page, 'Jan 31'), /Closed.*€49.00$/);
  expect(await downloaded(page)).toEqual([expect.stringMatching(`^${acme.id}.*closed,EUR,49.00`)]);
});

test('a month has each tenant once, whatever its time zone and billing day', async () => {
  await at('2026-04-10T12:00Z');
  const zones = ['Pacific/Kiritimati', 'Pacific/Auckland', 'UTC', 'America/New_York', 'Etc/GMT+12'];
  const ids = [];
  for (const timezone of zones) {
    for (const billing_anchor_day of [1, 2, 31])
      ids.push(
        (await customer(PLAN, { name: `${timezone} ${billing_anchor_day}`, timezone, billing_anchor_day }))
          .id,
      );
  }
  const now = '2026-07-04T02:00Z';
  await at(now);
  const page = await signIn('/billing/statements?status=closed');
  await page.clock.setFixedTime(now);
  await page.reload();
  for (const [month, period] of [
    ['May 2026', 'May 1, 2026 – May 31, 2026'],
    ['June 2026', 'Jun 1, 2026 – Jun 30, 2026'],
  ]) {
    await field(page, 'Month').selectOption(month);
    for (const timezone of zones) await see(row(page, `${timezone} 1`), period);
    const listed = (await downloaded(page)).map((line) => line.split(',')[0]);
    expect(listed.filter((id) => ids.includes(id)).sort()).toEqual(ids.toSorted());
  }
  await see(page, /This month is final on Jul 4, 2026, 12:00/);
  await inspect(page, 'console-statements-month');
});

test('a customer sees what rolled over, and what a cap would cost while typing it', async () => {
  await at('2026-02-10T12:00Z');
  const acme = await customer(PLAN, { name: 'Capped' });
  await at(NOW);
  await acme.spend({ amount: 30 }).expect(200);
  const page = await enterPortal(acme);
  await see(page, 'The 150 includes 50 rolled over, with 20 of that unspent');
  await acme.spend({ amount: 90 }).expect(200);
  await page.reload();
  await see(page, '120 of 150 requests used');
  expect(await page.getByRole('meter').getAttribute('aria-valuenow')).toBe('80');
  expect(await page.getByText('The limit is reached').count()).toBe(0);
  for (const path of ['/tenants?search=Capped', ''])
    await see(row(await signIn(path), 'Capped'), '120 of 150Includes 50 rolled over');

  await acme.spend({ amount: 33 }).expect(200);
  await page.reload();
  await button(page, 'Set cap on requests').click();
  const dialog = page.getByRole('dialog');
  // By volume, 10 units cost more than 20 do.
  for (const [cap, cost] of [
    ['20', '€66.00'],
    ['5000', '€125.00'],
    ['1', '€21.00'],
  ]) {
    await fill(dialog, { 'Most overage in a month': cap });
    await see(dialog, `costs at most ${cost}`);
  }
  await see(dialog, 'allows up to 1,000 requests of overage. A cap cannot raise that.');
  await see(dialog, 'You have used 3 requests of overage this month. That stays owed');
  await inspect(page, 'portal-cap-dialog');
  await button(dialog, 'Save').click();
  await see(page, 'Used up until it resets, or until the spending cap is raised.');
  await inspect(page, 'portal-cap');
  await acme.spend({}).expect(429);
  await act(page, 'Change cap on requests', 'Save', { 'Most overage in a month': '' });
  await acme.spend({}).expect(200);
});

test('a statement prints by itself in its own zone, also while suspended, and a member sees none', async () => {
  const acme = await customerSinceJanuary({ name: 'Acme Freight', timezone: 'Pacific/Auckland' });
  await admin().put(`${acme.path}/members/ada`).send({}).expect(200);
  const member = await enterPortal(acme, { member: 'ada' });
  await see(member, 'You have no limit of your own');
  await refreshed(member);
  expect(await member.getByText(/Statements|Spending cap/).count()).toBe(0);

  await acme.update({ status: 'suspended' });
  const page = await enterPortal(acme);
  await link(page, 'Statements').click();
  await row(page, 'Closed').waitFor();
  await inspect(page, 'portal-statements');
  await link(page, 'Feb 1, 2026 – Feb 28, 2026').click();
  await page.reload();
  await see(page, 'Total in EUR€102.00');
  await inspect(page, 'portal-statement');
  await page.emulateMedia({ media: 'print', colorScheme: 'dark' });
  if (process.env.SCREENSHOTS) await page.pdf({ path: join(process.env.SCREENSHOTS, 'statement.pdf') });
  const printed = await page.locator('body').innerText();
  expect(printed).toMatch(/^Statement\s.*Acme Freight.*Pacific\/Auckland.*not an invoice/s);
  expect(printed).not.toMatch(/Sign out|Print/);
  expect(await page.evaluate('getComputedStyle(document.body).backgroundColor')).toBe('rgb(255, 255, 255)');
});

test('a subscriber’s cap is estimated at the price in Stripe', async () => {
  stripe.addPrice('price_base');
  stripe.addMeteredPrice('price_unit', 'api_requests', { unit_amount: 2 });
  const overage = [{ limit: null, stripe_meter_event: 'api_requests', stripe_price_id: 'price_unit' }];
  const subscriber = await customer(
    { ...PLAN, overage, stripe_price_id: 'price_base' },
    { stripe_customer_id: stripe.subscribe(['price_base', 'price_unit']).customer },
  );
  await admin().post(`${subscriber.path}/stripe/sync`).expect(200);
  const page = await enterPortal(subscriber);
  await button(page, 'Set cap on requests').click();
  await see(page, 'Without a cap, its cost has no upper limit.');
  await fill(page, { 'Most overage in a month': '500' });
  await see(page, 'costs up to about $10.00, before tax and discounts');
  expect(await link(page, 'Statements').count()).toBe(0);
});
