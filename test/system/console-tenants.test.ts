import { expectAccessible } from '../support/browser.js';
import { eventually } from '../support/calls.js';
import { useCluster } from '../support/cluster.js';
import { useStripe } from '../support/stripe-stand-in.js';
import { FULL_PLAN, useConsole } from './support/console.js';
import { act, button, field, heading, link, MARKUP, see, takeSecret } from './support/pages.js';

const stripe = useStripe();
const cluster = useCluster({ env: stripe.env });
const { admin, read, signIn, inspectPages } = useConsole(cluster);

test('the pages are accessible, fit, and give a viewer nothing to change', async () => {
  await cluster.putPlan('full', FULL_PLAN);
  const tenant = await cluster.createTenant({
    plan_name: 'full',
    name: MARKUP,
    metadata: { [MARKUP]: MARKUP, long: 'x'.repeat(200) },
  });
  await cluster.first.spend(tenant.key, { amount: 90, feature: '<b>bold</b>' }).expect(200);
  await admin().post(`/v1/tenants/${tenant.id}/credits`).send({ amount: 5 }).expect(201);
  await inspectPages([
    ['tenants', '/tenants', tenant.name],
    ['tenant', `/tenants/${tenant.id}`, 'Credits granted'],
    ['no-tenant', '/tenants/nobody', 'Tenant not found'],
  ]);
});

test('a tenant is created, changed, reset, suspended, reactivated and deleted', async () => {
  await cluster.putPlan('small', { monthly_usage_limit: 10 });
  await cluster.putPlan('large', { monthly_usage_limit: 500 });
  const page = await signIn('/tenants');
  await button(page, 'Create tenant').click();
  await field(page, 'Name').fill('Acme');
  await field(page, 'Plan').selectOption('small');
  await expectAccessible(page);
  await button(page, 'Create').click();
  await heading(page, 'The new key').waitFor();
  const key = await takeSecret(page);
  await heading(page, 'Acme').waitFor();
  const path = `/v1/tenants/${page.url().split('/').pop()}`;
  await cluster.first.spend(key, { amount: 7 }).expect(200);

  await button(page, 'Change plan').click();
  await field(page, 'Plan').selectOption('large');
  await field(page, 'Reason').fill('Für Zoë ✓');
  await button(page, 'Save').click();
  await see(page, '7 of 500 requests used');
  await see(page, 'small → large');
  await see(page, 'Für Zoë ✓');
  await act(page, 'Change plan', 'Save', { 'Requests a month': '0' });
  expect(await read(path)).toMatchObject({ plan_name: 'large', monthly_usage_limit: 0 });
  await see(page, 'with limits of its own');
  await act(page, 'Change plan', 'Save', { 'Requests a month': '' });
  await act(page, 'Grant credits', 'Grant', { Amount: '25' });
  await see(page, '518 left, with 25 in credits');

  await act(page, 'Reset usage', 'Cancel');
  expect((await read(path)).current_usage).toBe(7);
  await act(page, 'Reset usage', 'Reset usage');
  await see(page, '0 of 500 requests used');
  await act(page, 'Suspend', 'Suspend tenant');
  await cluster.first.spend(key).expect(403);
  await act(page, 'Reactivate', 'Reactivate tenant');
  await cluster.first.spend(key).expect(200);

  await act(page, 'Create key', 'Create', { Name: 'staging' });
  const second = await takeSecret(page);
  await cluster.first.spend(second).expect(200);
  await act(page, 'Revoke staging', 'Revoke key');
  await cluster.first.spend(second).expect(401);

  await button(page, 'Make portal link').click();
  expect(await takeSecret(page)).toMatch(new RegExp(`^${cluster.first.url}/portal.*tgl_`));

  await act(page, 'Delete', 'Delete tenant');
  await heading(page, 'Tenants').waitFor();
  await admin().get(path).expect(404);
});

test('deleting a subscriber tells of its subscription, and can cancel it', async () => {
  stripe.addPrice('price_paid');
  await cluster.putPlan('paid', { monthly_usage_limit: 10, stripe_price_id: 'price_paid' });
  const subscription = stripe.subscribe(['price_paid']);
  const { id } = await cluster.createTenant({ plan_name: 'paid', stripe_customer_id: subscription.customer });
  await admin().post(`/v1/tenants/${id}/stripe/sync`).expect(200);
  const page = await signIn(`/tenants/${id}`);
  await button(page, 'Delete').click();
  await see(page, 'Its subscription is active.');
  await page.getByLabel('Cancel its subscription').check();
  await expectAccessible(page);
  await button(page, 'Delete tenant').click();
  await heading(page, 'Tenants').waitFor();
  expect(subscription.status).toBe('canceled');
});

test('tenants come a page at a time, and a search waits for a pause and survives Back', async () => {
  for (let index = 0; index < 55; index++)
    await cluster.createTenant({ plan_name: 'bulk', monthly_usage_limit: 1, name: `Bulk ${index}` });
  const page = await signIn('/tenants?plan=bulk');
  const expectRows = (count) =>
    eventually(async () => expect(await page.locator('tbody tr').count()).toBe(count));
  await expectRows(50);
  await button(page, 'Show more').click();
  await expectRows(55);

  const searches = [];
  page.on('request', (request) => searches.push(...new URL(request.url()).searchParams.getAll('search')));
  await page.clock.install();
  await page.clock.pauseAt(Date.now() + 60_000);
  await field(page, 'Search').pressSequentially('bulk 54');
  await page.clock.resume();
  await expectRows(1);
  expect(searches).toEqual(['bulk 54']);

  await link(page, 'Bulk 54').click();
  await heading(page, 'Bulk 54').waitFor();
  await page.goBack();
  expect(await field(page, 'Search').inputValue()).toBe('bulk 54');
  await field(page, 'Status').selectOption('suspended');
  await see(page, 'No tenant matches.');
});
