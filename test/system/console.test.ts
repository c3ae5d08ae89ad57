import { readFile } from 'node:fs/promises';
import { expectAccessible, expectNoSidewaysScroll, useBrowser } from '../support/browser.js';
import { eventually } from '../support/calls.js';
import { useCluster } from '../support/cluster.js';
import { useReceivers } from '../support/receiver.js';
import { ADMIN_TOKEN } from '../support/replica.js';
import { useStripe } from '../support/stripe-stand-in.js';
import { SECRETS_KEY } from '../support/upstream.js';

jest.setTimeout(120_000);

const empty = useCluster();
const stripe = useStripe();
const cluster = useCluster({ env: () => ({ ...stripe.env(), SECRETS_KEY }) });
const startReceiver = useReceivers(cluster);
const openPage = useBrowser();
const admin = () => cluster.first.admin;
const read = async (path) => (await admin().get(path).expect(200)).body;

const MARKUP = '<img src=x onerror="document.title=1"><b>bold</b>';
const FULL_PLAN = {
  monthly_usage_limit: 100,
  quotas: [
    { name: 'daily', meter: 'requests', period: 'day', limit: 95 },
    { name: 'counted', meter: 'tokens', period: 'month', limit: null },
  ],
  rate_limits: [
    { name: 'bursts', limit: 500, window_seconds: 60, burst: 200, per: 'key', feature: 'search' },
    { name: 'hourly', limit: 900, window_seconds: 3600, algorithm: 'sliding_log' },
  ],
  overage: [{ meter: 'requests', limit: null, stripe_meter_event: 'calls' }],
};

const button = (scope, name) => scope.getByRole('button', { name, exact: true });
const link = (scope, name) => scope.getByRole('link', { name, exact: true });
const heading = (page, name) => page.getByRole('heading', { name, exact: true });
const field = (scope, label) => scope.getByLabel(label, { exact: true });
const see = (scope, text) => scope.getByText(text).first().waitFor();
const loaded = (page) => page.getByText('Loading…').first().waitFor({ state: 'detached' });

async function signIn(path, { token = ADMIN_TOKEN, at = cluster, ...options } = {}) {
  const page = await openPage(`${at.first.url}/console${path}`, options);
  await field(page, 'Token').fill(token);
  await button(page, 'Sign in').click();
  await button(page, 'Sign out').waitFor();
  return page;
}

/** Opens a dialog, fills it in and confirms it. */
async function act(page, opener, confirm, values = {}) {
  await button(page, opener).click();
  const dialog = page.getByRole('dialog');
  for (const [label, value] of Object.entries(values)) await field(dialog, label).fill(value);
  await button(dialog, confirm).click();
  await button(dialog, confirm).waitFor({ state: 'detached' });
}

async function takeSecret(page) {
  const secret = await page.getByRole('dialog').locator('code').first().textContent();
  await button(page, 'Done').click();
  return secret;
}

async function createOperator(name, role) {
  return (await admin().post('/v1/operators').send({ name, role }).expect(201)).body;
}

/** Gives every page something to show, and calls `check` on each once it has loaded. */
async function visitEveryPage(label, options, check) {
  const receiver = await startReceiver();
  await cluster.putPlan(label, FULL_PLAN);
  const tenant = await cluster.createTenant({
    plan_name: label,
    name: `${MARKUP} ${label}`,
    metadata: { [MARKUP]: MARKUP, long: 'x'.repeat(200) },
  });
  await cluster.first.spend(tenant.key, { amount: 90, feature: '<b>bold</b>' }).expect(200);
  await admin().post(`/v1/tenants/${tenant.id}/credits`).send({ amount: 5 }).expect(201);

  const page = await signIn('', options);
  for (const [path, text] of [
    ['', tenant.name],
    ['/tenants', tenant.name],
    [`/tenants/${tenant.id}`, 'Credits granted'],
    ['/plans', '95 requests a day'],
    [`/plans/edit?name=${label}`, 'Rate limit 2'],
    ['/audit', tenant.name],
    ['/webhooks', receiver.webhook.url],
    [`/webhooks/${receiver.webhook.id}`, 'tenant.created'],
    ['/nowhere', 'Page not found'],
    ['/tenants/nobody', 'Tenant not found'],
  ]) {
    await page.goto(`${cluster.first.url}/console${path}`);
    await see(page, text);
    await loaded(page);
    expect(await page.locator('main img, main b').count()).toBe(0);
    await check(page);
  }
}

test('an empty installation leads to a first plan, tenant and call, and no secret is stored', async () => {
  const page = await signIn('', { at: empty });
  await button(page, 'Create plan').waitFor();
  await expectAccessible(page);
  await act(page, 'Create plan', 'Create');
  await act(page, 'Create tenant', 'Create', { Name: 'First customer' });
  const key = await page.locator('code').first().textContent();
  await button(page, 'Send it from here').click();
  await button(page, 'Go to the overview').click();
  await link(page, 'First customer').waitFor();

  const { body } = await empty.first.withKey(key).get('/v1/usage').expect(200);
  expect(body).toMatchObject({ plan_name: 'starter', monthly_usage_limit: 1000, current_usage: 1 });
  expect(
    await page.evaluate(
      'indexedDB.databases().then((all) => [all.length, localStorage.length, sessionStorage.length, document.cookie])',
    ),
  ).toEqual([0, 0, 0, '']);
  const cookies = await page.context().cookies();
  expect(cookies).toMatchObject([{ httpOnly: true, sameSite: 'Strict' }]);
  for (const secret of [key, ADMIN_TOKEN, cookies[0].value])
    expect((await page.content()) + page.url() + JSON.stringify(empty.first.logLines)).not.toContain(secret);
});

test.each([
  ['light', { width: 1280, height: 800 }],
  ['dark', { width: 360, height: 740 }],
])('every page is accessible, fits and shows markup as text: %s, %j', (colorScheme, viewport) =>
  visitEveryPage(colorScheme, { colorScheme, viewport }, async (page) => {
    await expectAccessible(page);
    await expectNoSidewaysScroll(page);
  }),
);

test('a viewer sees every page, and no control that changes anything', async () => {
  const { token } = await createOperator('watcher', 'viewer');
  await visitEveryPage('viewed', { token }, async (page) => {
    const controls = await page
      .locator('main :is(button, .button, form :is(input, select):enabled)')
      .allTextContents();
    expect(controls.filter((text) => !['Show more', 'Download CSV'].includes(text))).toEqual([]);
  });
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

test('a tenant beyond its allowance is listed with how far, and how that can be', async () => {
  await cluster.putPlan('elastic', {
    monthly_usage_limit: 10,
    overage: [{ meter: 'requests', limit: null }],
  });
  const tenant = await cluster.createTenant({ plan_name: 'elastic' });
  await cluster.first.spend(tenant.key, { amount: 14 }).expect(200);
  const page = await signIn('');
  await see(page.getByRole('row').filter({ hasText: '14 of 10' }), '4 over: credits, overage');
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

test('a webhook is added, its delivery sent again, and it is deleted', async () => {
  const receiver = await startReceiver({ events: ['tenant.created'] });
  await cluster.createTenant();
  await receiver.latest({ status: 'delivered' });
  const page = await signIn('/webhooks');
  await act(page, 'Add webhook', 'Add', { URL: `${receiver.webhook.url}/second` });
  expect(await takeSecret(page)).toMatch(/^whsec_/);
  await link(page, receiver.webhook.url).click();
  await act(page, 'Redeliver tenant.created', 'Send again');
  const [first, second] = await receiver.received(2);
  expect(second).toEqual(first);

  await act(page, 'Delete', 'Delete webhook');
  await admin().get(receiver.path).expect(404);
});

test('the overview downloads the CSV, and the audit trail filters by who made a change', async () => {
  const { token } = await createOperator('exporter', 'admin');
  await cluster.first.withToken(token).put('/v1/plans/by-exporter').send({}).expect(200);
  const tenant = await cluster.createTenant();
  await cluster.first.spend(tenant.key).expect(200);
  const page = await signIn('');
  const [download] = await Promise.all([page.waitForEvent('download'), link(page, 'Download CSV').click()]);
  expect(await readFile(await download.path(), 'utf8')).toContain(tenant.id);

  await link(page, 'Audit').click();
  await field(page, 'Made by').fill('exporter');
  await eventually(async () =>
    expect(await page.getByRole('listitem').allInnerTexts()).toEqual([
      expect.stringContaining('Plan created by-exporter by exporter'),
    ]),
  );
  await field(page, 'Last day').fill('2001-01-01');
  await see(page, 'No changes were found.');
});

test('the keyboard alone signs in, leaves a dialog and suspends a tenant', async () => {
  const tenant = await cluster.createTenant();
  const page = await openPage(`${cluster.first.url}/console/tenants/${tenant.id}`);
  const hasFocus = (target) => target.evaluate((element) => element.matches(':focus'));
  async function tabTo(target) {
    for (let presses = 0; presses < 20 && !(await hasFocus(target)); presses++)
      await page.keyboard.press('Tab');
    expect(await hasFocus(target)).toBe(true);
  }
  await tabTo(field(page, 'Token'));
  await page.keyboard.type(`${ADMIN_TOKEN}\n`);
  await tabTo(button(page, 'Suspend'));
  await page.keyboard.press('Enter');
  await page.getByRole('dialog').waitFor();
  await page.keyboard.press('Escape');
  await page.locator('dialog').waitFor({ state: 'detached' });
  expect(await hasFocus(button(page, 'Suspend'))).toBe(true);
  await page.keyboard.press('Enter');
  await page.getByRole('dialog').waitFor();
  await page.keyboard.type('Unpaid\n');
  await button(page, 'Reactivate').waitFor();
  await cluster.first.spend(tenant.key).expect(403);
});

test('a page that cannot load says so, and tries again', async () => {
  const page = await signIn('/plans');
  await page.route('**/v1/webhooks', (route) => route.abort());
  await link(page, 'Webhooks').click();
  await see(page.getByRole('alert'), 'The server cannot be reached.');
  await page.unrouteAll();
  await button(page, 'Try again').click();
  await see(page, 'There are no webhooks yet.');
});

test('a sign-in ends on signing out, and when its operator is deleted', async () => {
  const { operator, token } = await createOperator('leaver', 'admin');
  const page = await signIn('/plans', { token });
  await button(page, 'Sign out').click();
  await field(page, 'Token').fill(token);
  await button(page, 'Sign in').click();
  await heading(page, 'Plans').waitFor();
  await loaded(page);

  await admin().delete(`/v1/operators/${operator.id}`).expect(204);
  await link(page, 'Audit').dispatchEvent('click');
  await field(page, 'Token').fill(token);
  await button(page, 'Sign in').click();
  await page.getByRole('alert').waitFor();
  await expectAccessible(page);
  expect(await page.getByRole('navigation').count()).toBe(0);
});
