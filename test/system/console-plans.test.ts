import { useCluster } from '../support/cluster.js';
import { FULL_PLAN, useConsole } from './support/console.js';
import { act, button, field, heading, link, see } from './support/pages.js';

const cluster = useCluster();
const { admin, read, signIn, inspectPages } = useConsole(cluster);

test('the pages are accessible, fit, and give a viewer nothing to change', async () => {
  await cluster.putPlan('full', FULL_PLAN);
  await inspectPages([
    ['plans', '/plans', '95 requests a day'],
    ['plan', '/plans/edit?name=full', 'Rate limit 2'],
  ]);
});

test('editing a plan keeps every field that was not touched', async () => {
  const name = 'Pro / EU 100%';
  const before = await cluster.putPlan(encodeURIComponent(name), {
    ...FULL_PLAN,
    quotas: [
      ...FULL_PLAN.quotas,
      ...['week', 'year', 'lifetime'].map((period) => ({ name: period, period, limit: 9 })),
    ],
    max_concurrent: 4,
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
  await button(page, 'Remove quota 1').click();
  await button(page, 'Save plan').click();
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
  await see(page, 'There is a plan named taken already.');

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
