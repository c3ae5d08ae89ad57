import { useCluster } from '../support/cluster.js';
import { FULL_PLAN, useConsole } from './support/console.js';
import { act, button, field, heading, inspect, link, see } from './support/pages.js';

const cluster = useCluster();
const { admin, read, signIn, inspectPages } = useConsole(cluster);

test('the pages are accessible, fit, and give a viewer nothing to change', async () => {
  await cluster.putPlan('full', FULL_PLAN);
  await cluster.createTenant({ plan_name: 'full' });
  await inspectPages([
    ['plans', '/plans', '500 requests a minute on search for each key, in bursts of 200'],
    ['plan', '/plans/edit?name=full', 'Rate limit 2'],
  ]);
});

test('editing a plan keeps every field that was not touched', async () => {
  const name = 'Pro / EU 100%';
  const before = await cluster.putPlan(encodeURIComponent(name), {
    ...FULL_PLAN,
    quotas: [
      ...FULL_PLAN.quotas,
      { name: 'budget', meter: 'usd_micros', period: 'day', limit: 19_990_001 },
      ...['week', 'year', 'lifetime'].map((period) => ({ name: period, period, limit: 9 })),
    ],
    max_concurrent: 4,
    priority: 'low',
    max_waiting: 0,
    max_members: 0,
    require_member: true,
    alert_thresholds: [],
    member_defaults: [{ quotas: [{ name: 'budget', period: 'day', limit: 5 }] }],
    trial_days: 7,
    stripe_prices: [{ id: 'price_2' }],
    credit_packs: [{ stripe_price_id: 'price_3', amount: 5 }],
    overage: [{ limit: 10, stripe_meter_event: 'calls', stripe_price_id: 'price_4' }],
    entitlements: {
      sso: true,
      beta: false,
      seats: 10,
      tier: 'gold',
      code: '10',
      word: 'true',
      padded: ' a ',
    },
    stripe_price_id: 'price_1',
  });
  const page = await signIn('/plans');
  await link(page, name).click();
  await field(page, 'Requests a month').fill('250');
  await button(page, 'Remove quota 1').first().click();
  await button(page, 'Save plan').click();
  await see(page.getByRole('alert'), 'This removes the limit of the quota "daily"');
  await link(page, 'Back to plans').click();
  await heading(page, 'Plans').waitFor();

  expect(await read(`/v1/plans/${encodeURIComponent(name)}`)).toEqual({
    ...before,
    // Only the answer to a write has them.
    warnings: undefined,
    monthly_usage_limit: 250,
    quotas: before.quotas.slice(1),
    updated_at: expect.any(String),
  });
});

test('a new plan never replaces another, and a refusal names the field and keeps the form', async () => {
  await cluster.putPlan('taken', { monthly_usage_limit: 1 });
  const page = await signIn('/plans/new');
  await field(page, 'Plan name').fill('taken');
  await button(page, 'Save plan').click();
  await see(page, 'Is that of another plan.');

  await field(page, 'Plan name').fill('fresh');
  await button(page, 'Add rate limit').click();
  for (const [label, value] of Object.entries({ Name: 'fast', Limit: '5', 'Window in seconds': '0' }))
    await field(page, label).fill(value);
  await button(page, 'Save plan').click();
  await see(page.getByRole('alert'), 'Rate limit 1: window seconds must');
  await field(page, 'Window in seconds').fill('10');
  await button(page, 'Save plan').click();
  await link(page, 'fresh').click();
  expect((await read('/v1/plans/fresh')).rate_limits).toMatchObject([
    { name: 'fast', limit: 5, window_seconds: 10 },
  ]);

  await act(page, 'Delete', 'Delete plan');
  await admin().get('/v1/plans/fresh').expect(404);
});

const group = (page, name) => page.getByRole('group', { name, exact: true });
const notesOf = async (page, control) =>
  page.locator(`[id="${await control.getAttribute('aria-describedby')}"]`).innerText();

test('overage needs two choices, and slips in meters and prices are shown at their fields', async () => {
  const page = await signIn('/plans/new');
  await field(page, 'Plan name').fill('slips');
  await field(page, 'Stripe price').fill('49');
  await button(page, 'Add quota').click();
  await button(page, 'Add overage').click();
  const [quota, overage] = [group(page, 'Quota 1'), group(page, 'Overage 1')];
  await field(quota, 'Name').fill('text');
  await field(quota, 'Meter').selectOption('cost, in dollars');
  await field(quota, 'Limit in dollars').fill('20');
  await see(quota, '$20.00 a month');
  for (const [rule, meter] of [
    [quota, 'Tokens'],
    [overage, 'token'],
  ]) {
    await field(rule, 'Meter').selectOption('Another meter…');
    await field(rule, 'Meter name').fill(meter);
  }
  await button(page, 'Save plan').click();
  expect(await overage.locator('select:invalid').count()).toBe(2);
  await admin().get('/v1/plans/slips').expect(404);

  await field(overage, 'Bound').selectOption('Unlimited');
  await field(overage, 'Billing').selectOption('Not through Stripe');
  await button(page, 'Save plan').click();
  await see(page, 'Saved, with warnings.');
  expect(await notesOf(page, field(quota, 'Meter name'))).toContain('Did you mean "tokens"?');
  expect(await notesOf(page, field(overage, 'Meter name'))).toContain('no finite monthly quota');
  expect(await notesOf(page, field(overage, 'Billing'))).toContain('for free');
  expect(await notesOf(page, field(page, 'Stripe price'))).toContain('does not look like a Stripe price id');
  await inspect(page, 'console-plan-warnings');

  for (const rule of [quota, overage]) await field(rule, 'Meter').selectOption('tokens');
  await field(page, 'Stripe price').fill('');
  await link(page, 'Tenants').click();
  await button(page, 'Keep editing').click();
  await button(page, 'Save plan').click();
  await link(page, '0 on slips').waitFor();
  expect(await read('/v1/plans/slips')).toMatchObject({
    quotas: [{ meter: 'tokens', limit: 20 }],
    overage: [{ meter: 'tokens', limit: null }],
  });
});

test('a save after someone else’s shows their change, and then keeps both', async () => {
  await cluster.putPlan('shared', FULL_PLAN);
  const page = await signIn('/plans/edit?name=shared');
  await field(page, 'Requests a month').fill('300');
  const quotas = [{ name: 'daily', meter: 'requests', period: 'day', limit: 7 }];
  await cluster.putPlan('shared', { ...FULL_PLAN, quotas });
  await button(page, 'Save plan').click();
  await see(page, 'someone else changed this plan');
  await see(page, '95 requests a day → 7 requests a day');
  expect((await read('/v1/plans/shared')).monthly_usage_limit).toBe(100);
  await inspect(page, 'console-plan-conflict');

  await button(page, 'Save my edits on top').click();
  await heading(page, 'Plans').waitFor();
  expect(await read('/v1/plans/shared')).toMatchObject({ monthly_usage_limit: 300, quotas });
});
