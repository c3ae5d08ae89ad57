import { countStatuses, eventually, expectProblem, inParallel } from '../support/calls.js';
import { useCluster } from '../support/cluster.js';
import { startWarmReplica } from '../support/replica.js';
import { DAY, HOUR, OVERAGE_TASKS, refusal, seconds, useStripe } from '../support/stripe-stand-in.js';

const stripe = useStripe();
const cluster = useCluster({ replicas: 2, env: () => ({ ...stripe.env(), TRUSTED_PROXIES: '127.0.0.1' }) });

const deliverAll = () => stripe.deliverAll(cluster.first);
beforeEach(() => void stripe.takeEvents());
// As on a new account. No checkout below would open unless it opted out.
stripe.account.settings.hasManagedPayments = true;

let addresses = 0;
const cookieOf = (response) => response.headers['set-cookie'][0].split(';')[0];
/** Without supertest's cookie jar, which would make every caller the same browser. */
async function fromPage(replica, path, body, headers = {}) {
  const response = await fetch(`${replica.url}/v1/portal/${path}`, {
    method: body ? 'POST' : 'GET',
    body: body && JSON.stringify(body),
    headers: { 'content-type': 'application/json', 'x-tallygate-page': '1', ...headers },
  });
  return {
    status: response.status,
    body: await response.json(),
    headers: { ...Object.fromEntries(response.headers), 'set-cookie': response.headers.getSetCookie() },
  };
}
const start = (plan_name, headers = {}, replica = cluster.first) =>
  fromPage(replica, 'sign-up', { plan_name }, { 'x-forwarded-for': `192.0.2.${++addresses}`, ...headers });
const finish = ({ checkout, cookie }, replica = cluster.second) =>
  fromPage(replica, 'sign-up/finish', { checkout }, cookie ? { cookie } : {});

async function signUp(planName = 'basic', headers = {}) {
  const response = await start(planName, headers);
  const session = stripe.checkoutAt(response.body.url);
  return {
    session,
    cookie: cookieOf(response),
    checkout: new URL(session.success_url).searchParams.get('checkout'),
  };
}

async function newTenant(fields: object = {}) {
  const tenant = await cluster.createTenant({ plan_name: 'private', ...fields });
  const { admin } = cluster.first;
  const { body } = await admin.post(`/v1/tenants/${tenant.id}/keys`).send({ scopes: ['manage'] });
  const as = (replica = cluster.first) => replica.withKey(body.api_key);
  const billing = (replica, path) => as(replica).post(`/v1/portal/billing/${path}`);
  const choose = (choice, replica = cluster.first) =>
    billing(replica, 'plan').send(typeof choice === 'string' ? { plan_name: choice } : choice);
  return {
    ...tenant,
    as,
    choose,
    checkOut: async (choice) => stripe.checkoutAt((await choose(choice).expect(200)).body.url),
    quote: async (choice) => (await choose(choice).expect(200)).body.change,
    get: async (path) => (await as().get(`/v1/portal/billing${path}`).expect(200)).body,
    buy: (price_id = 'price_pack') => billing(cluster.first, 'credit-packs').send({ price_id }),
    manage: () => billing(cluster.first, 'manage'),
    sync: (replica = cluster.first) => replica.admin.post(`/v1/tenants/${tenant.id}/stripe/sync`).expect(200),
    spend: (amount) => cluster.first.spend(tenant.key, { amount }).expect(200),
    read: async () => (await admin.get(`/v1/tenants/${tenant.id}`)).body,
    credits: async () => (await admin.get(`/v1/tenants/${tenant.id}/credits`)).body.data,
  };
}

/** The jump renews earlier tests' subscriptions for years. Delivering those events would take a minute. */
async function jumpToApril() {
  await stripe.setClock(cluster, '2032-04-01T00:00:00Z');
  stripe.takeEvents();
}

async function subscriber(choice: unknown = 'basic', buyer?) {
  await jumpToApril();
  const tenant = await newTenant();
  const { customer, subscription } = stripe.pay(await tenant.checkOut(choice), buyer);
  await deliverAll();
  return { tenant, customer, subscription: stripe.get('subscription', subscription) };
}

const confirm = ({ id }, replica = cluster.first) =>
  replica.anonymous.post('/v1/portal/plan-change/confirm').send({ id });
const pricesOf = ({ items }) => items.data.map(({ price }) => price.id).sort();
const billedAt = (customer, price) =>
  stripe
    .invoicesOf(customer)
    .flatMap(({ lines }) => lines.data)
    .filter(({ pricing }) => pricing.price_details.price === price)
    .reduce((sum, { amount }) => sum + amount, 0);
const overageAt = (stripe_price_id?) => [
  { meter: 'requests', limit: null, stripe_meter_event: 'calls', stripe_price_id },
];
const refusals = async () =>
  (await cluster.second.admin.get('/v1/stripe/events?outcome=failed&limit=100').expect(200)).body.data
    .filter(({ type }) => type === 'refusal')
    .map(({ detail }) => detail);
const YEARLY = { plan_name: 'team', price_id: 'price_team_year' };

beforeAll(async () => {
  stripe.addPrice('price_basic', { unit_amount: 1950 });
  stripe.addPrice('price_yen', { currency: 'jpy', unit_amount: 5000 });
  stripe.addMeteredPrice('price_metered', 'calls', { unit_amount_decimal: '0.5' });
  stripe.addPrice('price_archived', { active: false });
  stripe.archiveProductOf(stripe.addPrice('price_withdrawn').id);
  for (const name of ['basic', 'yen', 'metered', 'archived', 'withdrawn', 'mistyped'])
    await cluster.putPlan(name, { monthly_usage_limit: 10, stripe_price_id: `price_${name}` });
  await cluster.putPlan('private', {});
});

describe('the plans on sale', () => {
  test('anyone sees them with their prices, and a flood reads each price once', async () => {
    const responses = await inParallel(30, () => cluster.first.anonymous.get('/v1/portal/plans').expect(200));
    await cluster.first.anonymous.get('/v1/portal/plans').expect(200);
    expect(responses[0].body.data).toMatchObject([
      { name: 'basic', monthly_usage_limit: 10, price: { amount: 19.5, currency: 'USD', per_units: null } },
      { name: 'yen', price: { amount: 5000, currency: 'JPY' } },
      { name: 'metered', price: { amount: 0.005, per_units: 1 } },
    ]);
    expect(stripe.callsTo('GET /v1/prices/:id')).toHaveLength(6);
  });

  test('no other plan can be bought', async () => {
    for (const name of ['archived', 'withdrawn', 'mistyped', 'private', 'absent'])
      expectProblem(await start(name), 400, 'invalid_request');
  });

  test('a failure at Stripe is remembered, and its words are not shown', async () => {
    let calls = 0;
    stripe.faults.set('price_down', () => (calls++, refusal(500, 'Account acct_1 is in trouble.')));
    await cluster.putPlan('down', { stripe_price_id: 'price_down' });
    for (let round = 0; round < 3; round++) {
      const response = await cluster.first.anonymous.get('/v1/portal/plans');
      expectProblem(response, 502, 'upstream_failed');
      expect(response.text).not.toContain('acct_1');
    }
    await cluster.first.admin.delete('/v1/plans/down').expect(204);
    expect(calls).toBe(1);
    expect(await refusals()).toEqual([
      'The price price_down could not be read: Account acct_1 is in trouble.',
      "The price price_mistyped could not be read: No such price: 'price_mistyped'",
    ]);
  });

  test('a key that may not read products still sells', async () => {
    stripe.api.forbidden.add('/v1/products');
    const replica = await startWarmReplica(cluster.db.url, stripe.env());
    try {
      expect((await replica.anonymous.get('/v1/portal/plans').expect(200)).body.data[0].name).toBe('basic');
    } finally {
      stripe.api.forbidden.clear();
      await replica.stop();
    }
  });

  test('there are none without Stripe', async () => {
    const replica = await startWarmReplica(cluster.db.url);
    try {
      await replica.anonymous.get('/v1/portal/plans').expect(200, { data: [] });
      expectProblem(await start('basic', {}, replica), 404, 'not_found');
    } finally {
      await replica.stop();
    }
  });
});

describe('signing up', () => {
  test.each(['before', 'during', 'after'])(
    'gives one tenant and one key when the webhook comes %s',
    async (when) => {
      const buyer = await signUp();
      stripe.pay(buyer.session, { email: 'acme@example.com' });
      const event = stripe.takeEvents().find(({ type }) => type === 'checkout.session.completed');
      const deliverIf = (moment) => moment === when && stripe.deliver(cluster.first, event).expect(200);

      await deliverIf('before');
      const [answers] = await Promise.all([
        inParallel(4, (index) => finish(buyer, cluster.replicaFor(index))),
        deliverIf('during'),
      ]);
      await deliverIf('after');

      const issued = answers.find(({ body }) => body.api_key);
      expect(
        answers.filter((one) => one !== issued).map(({ body, headers }) => [body, headers['set-cookie']]),
      ).toEqual(Array(3).fill([{ status: 'already_issued' }, []]));
      const { admin } = cluster.first;
      const tenants = (await admin.get(`/v1/tenants?stripe_customer_id=${buyer.session.customer}`)).body.data;
      expect(tenants).toMatchObject([{ name: 'acme@example.com', plan_name: 'basic' }]);
      expect((await admin.get(`/v1/tenants/${tenants[0].id}/keys`)).body.data).toHaveLength(1);
      await cluster.first.spend(issued.body.api_key).expect(200);
      const signedIn = await fromPage(cluster.first, 'session', undefined, { cookie: cookieOf(issued) });
      expect(signedIn.body.tenant_id).toBe(tenants[0].id);
    },
  );

  test('gives nothing until it is paid, or once it has expired', async () => {
    const [slow, gone] = [await signUp(), await signUp()];
    expect((await finish(slow)).body).toEqual({ status: 'unpaid' });
    stripe.pay(slow.session, { method: 'bank_debit' });
    expect((await finish(slow)).body).toEqual({ status: 'unpaid' });
    stripe.settleDebits(slow.session.customer, 'succeeded');
    expect((await finish({ ...slow, checkout: undefined }, cluster.first)).body.status).toBe('issued');

    stripe.expire(gone.session);
    expect((await finish(gone, cluster.first)).body).toEqual({ status: 'expired' });
  });

  test('ends when its bank debit fails, and leaves nothing to be billed', async () => {
    const buyer = await signUp();
    const { customer } = stripe.pay(buyer.session, { method: 'bank_debit' });
    stripe.settleDebits(customer, 'failed');
    for (const replica of [cluster.first, cluster.second])
      expect((await finish(buyer, replica)).body).toEqual({ status: 'expired' });
    expect(stripe.subscriptionsOf(customer)).toMatchObject([{ status: 'canceled' }]);
  });

  test('ends one whose debit failed when its browser begins another', async () => {
    const buyer = await signUp();
    const { customer } = stripe.pay(buyer.session, { method: 'bank_debit' });
    stripe.settleDebits(customer, 'failed');
    await signUp('basic', { cookie: buyer.cookie });
    expect(stripe.subscriptionsOf(customer)).toMatchObject([{ status: 'canceled' }]);
  });

  test('gives the key only to the browser that began, even if that began another since', async () => {
    const [buyer, stranger] = [await signUp('metered'), await signUp()];
    const { cookie } = await signUp('yen', { cookie: buyer.cookie });
    stripe.pay(buyer.session);
    expectProblem(await finish({ ...buyer, cookie: undefined }), 404, 'not_found');
    expectProblem(await finish({ ...buyer, cookie: stranger.cookie }), 404, 'not_found');
    expect((await finish({ ...buyer, cookie })).body.status).toBe('issued');
    expectProblem(await start('basic', { 'sec-fetch-site': 'cross-site' }), 403, 'forbidden');
  });

  test('is bounded for one address and for all, across replicas', async () => {
    const flood = (count, headers) =>
      inParallel(count, (index) => start('basic', headers, cluster.replicaFor(index)));
    await cluster.db.setClock('2031-01-01T00:00:00Z');
    const before = stripe.all('checkout.session').length;
    expect(countStatuses(await flood(14, { 'x-forwarded-for': '198.51.100.1' }))).toEqual({
      200: 10,
      429: 4,
    });
    // They take turns at one lock. In waves, none waits so long on a slow machine that it is answered 503.
    const answers = [];
    for (let wave = 0; wave < 5; wave++) answers.push(...(await flood(11, {})));
    expect(countStatuses(answers)).toEqual({ 200: 50, 429: 5 });
    expect(stripe.all('checkout.session').length - before).toBe(60);
    await (await newTenant()).choose('basic').expect(200);

    await cluster.db.setClock('2031-01-01T00:01:01Z');
    expect((await start('basic')).status).toBe(200);
    await cluster.db.query('DELETE FROM checkouts');
  });
});

describe('what Checkout sells', () => {
  beforeAll(async () => {
    stripe.addPrice('price_team', { unit_amount: 3000 });
    stripe.addPrice('price_team_year', { unit_amount: 30_000, recurring: { interval: 'year' } });
    stripe.addPrice('price_max', { unit_amount: 9000 });
    stripe.addPrice('price_trial', { unit_amount: 4000 });
    stripe.addPrice('price_pack', { unit_amount: 500, recurring: null });
    stripe.archiveProductOf(stripe.addPrice('price_old_pack', { recurring: null }).id);
    stripe.addMeteredPrice('price_team_over', 'calls', { unit_amount: 5 });
    stripe.addMeteredPrice('price_max_over', 'calls', { unit_amount: 2 });
    stripe.addMeteredPrice('price_payg', 'calls', { unit_amount: 9 });
    const put = (name, fields) =>
      cluster.putPlan(name, { monthly_usage_limit: 100, stripe_price_id: `price_${name}`, ...fields });
    await put('team', { stripe_prices: [{ id: 'price_team_year' }], overage: overageAt('price_team_over') });
    await put('max', { overage: overageAt('price_max_over') });
    await put('payg', { monthly_usage_limit: 0, overage: overageAt() });
    await put('trial', { trial_days: 14 });
    await put('packs', {
      stripe_price_id: null,
      credit_packs: ['price_pack', 'price_old_pack'].map((stripe_price_id) => ({
        stripe_price_id,
        amount: 50,
      })),
    });
  });
  const offers = async () => (await cluster.first.anonymous.get('/v1/portal/plans').expect(200)).body.data;

  test('the offer shows every price, and what overage costs', async () => {
    expect((await offers()).find(({ name }) => name === 'team')).toMatchObject({
      prices: [{ amount: 30 }, { id: 'price_team_year', amount: 300, interval: 'year' }],
      overage: [{ meter: 'requests', price: { amount: 0.05, per_units: 1 } }],
    });
    expectProblem(
      await (await newTenant()).choose({ ...YEARLY, price_id: 'price_max' }),
      400,
      'invalid_request',
    );
  });

  test('a plan whose overage would not be billed is not on sale', async () => {
    stripe.addPrice('price_leaky');
    stripe.addMeteredPrice('price_calls', 'calls');
    stripe.addMeteredPrice('price_elsewhere', 'other');
    stripe.addMeteredPrice('price_euros', 'calls', { currency: 'eur' });
    stripe.archiveProductOf(stripe.addMeteredPrice('price_gone', 'calls').id);
    const isOnSale = async (monthly_usage_limit, metered?) => {
      const plan = {
        monthly_usage_limit,
        stripe_prices: [{ id: 'price_leaky' }],
        overage: overageAt(metered),
      };
      await cluster.putPlan('leaky', plan);
      return (await offers()).some(({ name }) => name === 'leaky');
    };
    expect(await isOnSale(0, 'price_calls')).toBe(true);
    expect(await isOnSale(null, 'price_calls')).toBe(false);
    for (const price of [undefined, 'price_typo', 'price_elsewhere', 'price_euros', 'price_gone'])
      expect(await isOnSale(0, price)).toBe(false);
    expectProblem(await start('leaky'), 400, 'invalid_request');
  });

  test.each([
    ['team', ['price_team', 'price_team_over'], 30],
    [YEARLY, ['price_team_over', 'price_team_year'], 30],
    ['payg', ['price_payg'], 130],
  ])('overage on %j is invoiced at the month’s end', async (choice, prices, overage) => {
    const { tenant, customer, subscription } = await subscriber(choice);
    expect(pricesOf(subscription)).toEqual(prices);
    await tenant.spend(130);
    await cluster.runTasksUntil(['report overage'], () => expect(stripe.metered(customer)).toBe(overage));
    await stripe.advance(cluster, 30 * DAY + 2 * HOUR);
    expect(stripe.invoiced(customer)).toBe(overage);
  });

  test('a customer has one trial, and can use a promotion code', async () => {
    const { tenant, subscription } = await subscriber('trial');
    expect(subscription).toMatchObject({ status: 'trialing', trial_end: stripe.now + 14 * DAY });
    stripe.cancel(subscription);
    expect((await tenant.get('/subscription')).can_have_trial).toBe(false);
    stripe.addPromotionCode('HALF', 50);
    expect(stripe.pay(await tenant.checkOut('trial'), { promotionCode: 'HALF' }).amount_total).toBe(2000);
  });
});

describe('changing plan', () => {
  test('an upgrade swaps all prices once, charges what it showed, and bills overage at the old price', async () => {
    const { tenant, customer, subscription } = await subscriber('team');
    await stripe.advance(cluster, 15 * DAY);
    await tenant.spend(120);
    await cluster.runTasksUntil(['report overage'], () => expect(stripe.metered(customer)).toBe(20));
    await stripe.advance(cluster, 1);
    const { url, change } = (await tenant.choose('max').expect(200)).body;
    expect(url).toMatch(new RegExp(`/portal/change#${change.id}$`));
    expect(change).toMatchObject({ starts_at: null, due_now: 45 - 15 + 1 });
    expect(await tenant.read()).toMatchObject({ plan_name: 'team', stripe_customer_id: customer });

    // Not yet reported when the change is confirmed.
    await tenant.spend(10);
    await stripe.advance(cluster, 1);
    const answers = await inParallel(4, (index) => confirm(change, cluster.replicaFor(index)));
    expect(countStatuses(answers)).toEqual({ 200: 1, 404: 3 });
    expect(stripe.subscriptionsOf(customer)).toEqual([subscription]);
    expect(pricesOf(subscription)).toEqual(['price_max', 'price_max_over']);
    expect(stripe.invoicesOf(customer)[0]).toMatchObject({ status: 'paid', total: 3150 });
    expect(billedAt(customer, 'price_team_over')).toBe(150);
    expect((await tenant.read()).plan_name).toBe('max');
  });

  test('a declined upgrade changes nothing, and keeps a downgrade that waits', async () => {
    const { tenant, customer, subscription } = await subscriber('team');
    await confirm(await tenant.quote('basic')).expect(200);
    stripe.setPaymentMethod(customer, 'declined');
    expectProblem(await confirm(await tenant.quote('max')), 409, 'conflict');
    expect(pricesOf(subscription)).toEqual(['price_team', 'price_team_over']);
    expect((await tenant.sync()).body.plan_name).toBe('team');
    expect((await tenant.get('/subscription')).scheduled_change.plan_name).toBe('basic');

    stripe.setPaymentMethod(customer, 'card');
    await confirm(await tenant.quote('max')).expect(200);
    expect(subscription.schedule).toBeNull();
  });

  test('a downgrade waits for the period’s end, and can be called off or replaced', async () => {
    const { tenant, customer, subscription } = await subscriber('max');
    const change = await tenant.quote('team');
    expect(change).toMatchObject({ starts_at: '2032-05-01T00:00:00.000Z', due_now: 0 });
    await confirm(change).expect(200);
    await tenant.as().delete('/v1/portal/billing/scheduled-change').expect(204);
    expect(await tenant.get('/subscription')).toMatchObject({
      price_id: 'price_max',
      scheduled_change: null,
    });

    for (const name of ['team', 'payg']) await confirm(await tenant.quote(name)).expect(200);
    expect((await tenant.read()).plan_name).toBe('max');
    await tenant.spend(110);
    await cluster.runTasksUntil(['report overage'], () => expect(stripe.metered(customer)).toBe(10));
    await stripe.advance(cluster, 30 * DAY + 2 * HOUR);
    expect((await tenant.sync()).body.plan_name).toBe('payg');
    expect(pricesOf(subscription)).toEqual(['price_payg']);
    expect(billedAt(customer, 'price_max_over')).toBe(20);
    expect(subscription.schedule).toBeNull();
  });

  test('yearly starts at once, and monthly when the year is over', async () => {
    const { tenant, subscription } = await subscriber('team');
    await stripe.advance(cluster, 15 * DAY);
    expect((await confirm(await tenant.quote(YEARLY)).expect(200)).body.due_now).toBe(285);
    expect(pricesOf(subscription)).toEqual(['price_team_over', 'price_team_year']);
    const { body } = await confirm(await tenant.quote('team')).expect(200);
    expect(body.starts_at).toBe('2033-04-16T00:00:00.000Z');
    await stripe.advance(cluster, 366 * DAY);
    expect(pricesOf(subscription)).toEqual(['price_team', 'price_team_over']);
  });

  test('keeps the quantity and what is not the plan’s, and bills a classic subscription’s overage', async () => {
    await jumpToApril();
    for (const id of ['price_support', 'price_newsletter']) stripe.addPrice(id);
    const items = [{ price: 'price_team', quantity: 5 }, 'price_team_over', 'price_support'];
    const subscription = stripe.subscribe(items, { billing_mode: { type: 'classic' } });
    const { customer } = subscription;
    const unrelated = stripe.subscribe(['price_newsletter'], { customer });
    const tenant = await newTenant({ stripe_customer_id: customer });
    await tenant.sync();
    await tenant.spend(104);
    await stripe.advance(cluster, 1);
    for (const name of ['max', 'basic']) await confirm(await tenant.quote(name)).expect(200);
    expect(billedAt(customer, 'price_team_over')).toBe(20);
    await stripe.advance(cluster, 31 * DAY);
    expect(pricesOf(subscription)).toEqual(['price_basic', 'price_support']);
    expect(subscription.items.data.find(({ price }) => price.id === 'price_basic').quantity).toBe(5);
    expect(pricesOf(unrelated)).toEqual(['price_newsletter']);
  });

  test('a change during a trial costs nothing, and keeps the trial', async () => {
    const { tenant, subscription } = await subscriber('trial');
    for (const name of ['max', 'basic'])
      expect((await confirm(await tenant.quote(name)).expect(200)).body.due_now).toBe(0);
    expect(subscription).toMatchObject({ status: 'trialing', trial_end: stripe.now + 14 * DAY });
  });

  test('a quote that is replaced, old or overtaken at Stripe is refused, as is another currency', async () => {
    const { tenant, subscription } = await subscriber();
    const [replaced, old] = [await tenant.quote('team'), await tenant.quote('max')];
    expectProblem(await confirm(replaced), 404, 'not_found');
    await stripe.advance(cluster, HOUR);
    expectProblem(await confirm(old), 404, 'not_found');
    const overtaken = await tenant.quote('max');
    stripe.switchPrices(subscription, [{ price: 'price_basic', quantity: 9 }]);
    expectProblem(await confirm(overtaken), 409, 'conflict');
    expectProblem(await tenant.choose('yen'), 409, 'conflict');
  });

  test('a tenant that is past due is told, and pays before it upgrades', async () => {
    const { tenant, customer } = await subscriber();
    stripe.setPaymentMethod(customer, 'declined');
    await stripe.advance(cluster, 30 * DAY + 2 * HOUR);
    await deliverAll();
    expect((await tenant.get('')).is_past_due).toBe(true);
    expectProblem(await tenant.choose('max'), 409, 'conflict');
    stripe.payInvoices(customer);
    await deliverAll();
    expect((await tenant.get('')).is_past_due).toBe(false);
  });

  test.each(['new', 'returning'])('a %s customer whose bank debit fails can pay again', async (kind) => {
    const former = kind === 'returning' && (await subscriber());
    if (former) stripe.cancel(former.subscription);
    const tenant = former ? former.tenant : await newTenant();
    const debit = stripe.pay(await tenant.checkOut('team'), { method: 'bank_debit' });
    await deliverAll();
    expectProblem(await tenant.choose('team'), 409, 'conflict');
    stripe.settleDebits(debit.customer, 'failed');
    // Checkout's own attempt may not be counted, which must not make the invoice look like a gift.
    stripe.invoicesOf(debit.customer)[0].attempt_count = 0;
    await deliverAll();
    expect((await tenant.read()).subscription_status).not.toBe('active');
    stripe.pay(await tenant.checkOut('max'));
    await deliverAll();
    expect(stripe.get('subscription', debit.subscription).status).toBe('canceled');
    expect(await tenant.read()).toMatchObject({ status: 'active', plan_name: 'max' });
  });

  async function failedDebit() {
    await jumpToApril();
    const tenant = await newTenant();
    const { customer } = stripe.pay(await tenant.checkOut('team'), { method: 'bank_debit' });
    stripe.settleDebits(customer, 'failed');
    return { tenant, customer };
  }

  test('a subscription whose first debit failed weeks ago is ended before a second is sold', async () => {
    const { tenant, customer } = await failedDebit();
    await stripe.advance(cluster, 20 * DAY);
    await tenant.checkOut('team');
    expect(stripe.subscriptionsOf(customer)).toMatchObject([{ status: 'canceled' }]);
  });

  test('but not once it has been paid for, though its checkout stays unpaid', async () => {
    const { tenant, customer } = await failedDebit();
    stripe.setPaymentMethod(customer, 'card');
    await stripe.advance(cluster, 31 * DAY);
    await tenant.sync();
    stripe.setPaymentMethod(customer, 'declined');
    await stripe.advance(cluster, 31 * DAY);
    expectProblem(await tenant.choose('max'), 409, 'conflict');
    expect(stripe.subscriptionsOf(customer)).toMatchObject([{ status: 'past_due' }]);
  });

  test('an upgrade is no way round an invoice that Stripe gave up', async () => {
    const { tenant, customer } = await subscriber('team');
    await stripe.advance(cluster, 31 * DAY);
    stripe.invoicesOf(customer)[0].status = 'uncollectible';
    await tenant.sync();
    const { body } = await tenant.choose('max').expect(200);
    expect(stripe.portalAt(body.url)).toMatchObject({ customer });
  });

  test('a metered price stays where the new plan’s overage is priced by hand', async () => {
    stripe.addPrice('price_by_hand', { unit_amount: 20_000 });
    await cluster.putPlan('manual', {
      monthly_usage_limit: 10,
      stripe_price_id: 'price_by_hand',
      overage: overageAt(),
    });
    const { tenant, subscription } = await subscriber('team');
    await confirm(await tenant.quote('manual')).expect(200);
    expect(pricesOf(subscription)).toEqual(['price_by_hand', 'price_team_over']);
  });

  test('a deletion sends the last overage before it cancels', async () => {
    const { tenant, customer } = await subscriber('team');
    await stripe.advance(cluster, HOUR);
    await tenant.spend((await tenant.read()).monthly_usage_limit + 7);
    await stripe.advance(cluster, HOUR);
    await cluster.first.admin.delete(`/v1/tenants/${tenant.id}?cancel_subscription=true`).expect(204);
    expect(stripe.invoiced(customer)).toBe(7);
  });

  test('overage that Stripe refuses does not hold up an upgrade', async () => {
    const { tenant, customer } = await subscriber('team');
    const quote = await tenant.quote('max');
    stripe.faults.set(customer, (work, { route }) =>
      route.includes('meter_events') ? refusal(400, 'No active meter found.') : work(),
    );
    await tenant.spend((await tenant.read()).monthly_usage_limit + 7);
    await confirm(quote).expect(200);
    stripe.faults.clear();
  });

  test('of checkouts in several tabs, only one can be paid', async () => {
    const tenant = await newTenant();
    await tenant.choose('basic').expect(200);
    const answers = await inParallel(6, (index) => tenant.choose('yen', cluster.replicaFor(index)));
    const last = await tenant.choose('yen').expect(200);
    const urls = [...answers, last].map(({ body }) => body.url);
    expect(urls.filter((url) => url && stripe.checkoutAt(url).status === 'open')).toEqual([last.body.url]);
    expect(
      stripe.all('checkout.session').findLast((one) => one.client_reference_id === tenant.id).status,
    ).toBe('expired');
  });

  test('a payment whose webhook has not come counts as a subscription', async () => {
    const tenant = await newTenant();
    const session = stripe.checkoutAt((await tenant.choose('basic')).body.url);
    stripe.pay(session, { method: 'bank_debit' });
    expectProblem(await tenant.choose('max'), 409, 'conflict');
    stripe.settleDebits(session.customer, 'succeeded');
    await confirm(await tenant.quote('max')).expect(200);
    expect(stripe.subscriptionsOf(session.customer)).toMatchObject([{ id: session.subscription }]);
  });

  test('a lapsed tenant is sent to pay what it owes, and a cancelled one to Checkout', async () => {
    const { tenant, subscription } = await subscriber();
    stripe.setStatus(subscription, 'unpaid');
    await deliverAll();
    expect((await tenant.read()).status).toBe('suspended');
    for (const visit of [() => tenant.choose('yen'), tenant.manage]) {
      const { url } = (await visit().expect(200)).body;
      expect(stripe.portalAt(url)).toMatchObject({ customer: subscription.customer, flow: null });
    }

    stripe.cancel(subscription);
    const session = stripe.checkoutAt((await tenant.choose('yen').expect(200)).body.url);
    stripe.pay(session);
    await deliverAll();
    expect(await tenant.read()).toMatchObject({
      status: 'active',
      plan_name: 'yen',
      stripe_customer_id: subscription.customer,
    });
  });

  test('is refused to a key that only spends, and to a tenant that an operator suspended', async () => {
    const tenant = await newTenant();
    expectProblem(
      await cluster.first.withKey(tenant.key).post('/v1/portal/billing/manage'),
      403,
      'forbidden',
    );
    expectProblem(await tenant.manage(), 409, 'conflict');
    await cluster.first.admin.patch(`/v1/tenants/${tenant.id}`).send({ status: 'suspended' }).expect(200);
    expectProblem(await tenant.choose('basic'), 403, 'tenant_suspended');
  });
});

describe('an upgrade whose card needs authentication', () => {
  /** With 20 units of overage, and a downgrade that waits. */
  async function asked() {
    const { tenant, customer } = await subscriber('team', { method: 'three_d_secure' });
    await confirm(await tenant.quote('basic')).expect(200);
    await tenant.spend(120);
    await cluster.runTasksUntil(['report overage'], () => expect(stripe.metered(customer)).toBe(20));
    await stripe.advance(cluster, 2 * HOUR);
    const answer = await confirm(await tenant.quote('max'));
    expectProblem(answer, 409, 'conflict');
    const { payment_url } = answer.body;
    expect(payment_url).toBe(stripe.invoicesOf(customer)[0].hosted_invoice_url);
    expect((await tenant.sync()).body).toMatchObject({ plan_name: 'team', status: 'active' });
    expect((await tenant.get('/subscription')).payment_url).toBe(payment_url);
    const [{ sync_due_at }] = await cluster.db.query(
      'SELECT sync_due_at FROM stripe_customers WHERE id = $1',
      [customer],
    );
    expect(seconds(sync_due_at)).toBeLessThanOrEqual(stripe.now + HOUR / 4);
    return { tenant, customer, payment_url };
  }
  // The tenants of earlier tests would be compared too, one at a time.
  beforeEach(() => cluster.db.query('DELETE FROM stripe_comparisons'));

  test.each(['event', 'sync'])('follows its payment by %s, and calls the downgrade off', async (finder) => {
    const { tenant, customer, payment_url } = await asked();
    stripe.payAt(payment_url);
    await (finder === 'event' ? deliverAll() : tenant.sync());
    expect(await tenant.read()).toMatchObject({ plan_name: 'max', status: 'active' });
    expect(await tenant.get('/subscription')).toMatchObject({ payment_url: null, scheduled_change: null });
    expect(stripe.invoiced(customer)).toBe(20);
  });

  test('cannot be left waiting to hide a renewal that is never paid', async () => {
    const { tenant, customer } = await subscriber('team', { method: 'three_d_secure' });
    await stripe.advance(cluster, 30 * DAY + HOUR / 2);
    const { body } = await confirm(await tenant.quote('max')).expect(409);
    stripe.setPaymentMethod(customer, 'declined');
    await stripe.advance(cluster, 20 * DAY);
    expect((await tenant.sync()).body).toMatchObject({ status: 'suspended', subscription_status: 'unpaid' });
    expect(body.detail).toContain('not paid yet');
  });

  test.each([
    ['expires', 'this release'],
    ['is replaced', 'this release'],
    ['expires', '0.2.0'],
    ['is replaced', '0.2.0'],
  ])('loses no overage when it %s, after %s has seen its invoice', async (ending, release) => {
    const { tenant, customer } = await asked();
    // That release takes units on an open invoice to be billed for good.
    if (release === '0.2.0')
      await cluster.db.query(
        'UPDATE stripe_receipts SET is_open = false, invoiced = value WHERE tenant_id = $1',
        [tenant.id],
      );
    if (ending === 'expires') await stripe.advance(cluster, DAY);
    else stripe.payAt((await confirm(await tenant.quote('max')).expect(409)).body.payment_url);
    const plan_name = ending === 'expires' ? 'team' : 'max';
    expect((await tenant.sync()).body).toMatchObject({ plan_name, status: 'active' });
    expect((await tenant.get('/subscription')).scheduled_change !== null).toBe(ending === 'expires');
    await cluster.runTasksUntil(OVERAGE_TASKS, () => expect(stripe.metered(customer)).toBe(40));
    await stripe.advance(cluster, 31 * DAY);
    expect(stripe.invoiced(customer)).toBe(20);
  });
});

describe('paused collection', () => {
  test.each(['void', 'mark_uncollectible', 'keep_as_draft'])(
    'with %s keeps the plan, also once it has resumed, and gives no free upgrade',
    async (behavior) => {
      const { tenant, subscription } = await subscriber('team');
      stripe.update(subscription, { pause_collection: { behavior, resumes_at: stripe.now + 35 * DAY } });
      expectProblem(await tenant.choose('max'), 409, 'conflict');
      for (const days of [31, 10, 30]) {
        await stripe.advance(cluster, days * DAY);
        expect((await tenant.sync()).body).toMatchObject({
          plan_name: 'team',
          status: 'active',
          subscription_status: 'active',
        });
      }
    },
  );
});

describe('prices with several currencies', () => {
  beforeAll(async () => {
    const options = (jpy, kwd) => ({ jpy: { unit_amount: jpy }, kwd: { unit_amount: kwd } });
    stripe.addPrice('price_near', { unit_amount: 2000, currency_options: options(3000, 6125) });
    stripe.addPrice('price_far', { unit_amount: 10_000, currency_options: options(15_000, 30_250) });
    stripe.addMeteredPrice('price_far_over', 'calls', { currency_options: options(2, 4) });
    stripe.addPrice('price_near_year', { recurring: { interval: 'year' }, currency_options: options(1, 1) });
    const monthly_usage_limit = 100;
    await cluster.putPlan('near', { monthly_usage_limit, stripe_price_id: 'price_near' });
    await cluster.putPlan('far', {
      monthly_usage_limit,
      stripe_price_id: 'price_far',
      overage: overageAt('price_far_over'),
    });
    await cluster.putPlan('annual', {
      monthly_usage_limit,
      stripe_price_id: 'price_near_year',
      overage: overageAt('price_max_over'),
    });
  });

  test.each([
    ['JPY', 15_000, 2, 12_000],
    ['KWD', 30.25, 0.004, 24.125],
  ])('are quoted in %s if Checkout chose that', async (currency, amount, unit, due_now) => {
    const { tenant } = await subscriber('near', { currency: currency.toLowerCase() });
    const { offers } = await tenant.get('/subscription');
    expect(['far', 'max'].map((plan) => offers.find(({ name }) => name === plan))).toMatchObject([
      { price: { amount, currency }, overage: [{ price: { amount: unit, currency } }] },
      { price: { amount: 90, currency: 'USD' } },
    ]);
    expect((await tenant.choose('max').expect(409)).body.detail).toContain(currency);
    expect((await confirm(await tenant.quote('far')).expect(200)).body).toMatchObject({
      price: { amount, currency },
      overage: [{ price: { amount: unit, currency } }],
      due_now,
    });
    expect((await confirm(await tenant.quote('near')).expect(200)).body.starts_at).not.toBeNull();
  });

  test('are compared in the subscription’s, to tell an upgrade from a downgrade', async () => {
    stripe.addPrice('price_mixed', { unit_amount: 10_000 });
    const yearly = { recurring: { interval: 'year' }, currency_options: { jpy: { unit_amount: 150_000 } } };
    stripe.addPrice('price_mixed_year', yearly);
    await cluster.putPlan('mixed', {
      stripe_price_id: 'price_mixed',
      stripe_prices: [{ id: 'price_mixed_year' }],
    });
    const { tenant } = await subscriber('near', { currency: 'jpy' });
    expect(await tenant.quote({ plan_name: 'mixed', price_id: 'price_mixed_year' })).toMatchObject({
      starts_at: null,
      due_now: 147_000,
    });
  });

  test('are not sold in one that their overage could not be billed in', async () => {
    const { subscription } = await subscriber('annual', { currency: 'jpy' });
    expect([subscription.currency, ...pricesOf(subscription)]).toEqual([
      'usd',
      'price_max_over',
      'price_near_year',
    ]);
  });
});

describe('with STRIPE_AUTOMATIC_TAX', () => {
  let taxing;
  beforeAll(async () => {
    taxing = await startWarmReplica(cluster.db.url, { ...stripe.env(), STRIPE_AUTOMATIC_TAX: 'true' });
  });
  afterAll(() => taxing.stop());
  const choose = async (tenant, name) => (await tenant.choose(name, taxing).expect(200)).body;
  const lastTotalOf = (customer) => stripe.invoicesOf(customer)[0].total;

  test('a sign-up, a pack, and then a plan for the pack’s customer are taxed', async () => {
    await jumpToApril();
    const signedUp = stripe.pay(stripe.checkoutAt((await start('team', {}, taxing)).body.url));
    const tenant = await newTenant({ plan_name: 'packs' });
    await tenant
      .as(taxing)
      .post('/v1/portal/billing/credit-packs')
      .send({ price_id: 'price_pack' })
      .expect(200);
    expect(stripe.callsTo('POST /v1/checkout/sessions').at(-1).params.automatic_tax).toEqual({
      enabled: 'true',
    });
    const { customer } = stripe.pay(stripe.checkoutAt((await choose(tenant, 'team')).url));
    expect([signedUp.customer, customer].map(lastTotalOf)).toEqual([3300, 3300]);
  });

  test.each([
    ['max', 'card', 66, 9900],
    ['max', 'three_d_secure', 66, 9900],
    ['basic', 'card', 0, 2145],
  ])(
    'an older subscription gives an address, and is taxed from its change to %s by %s',
    async (name, method, due_now, renewal) => {
      const { tenant, customer } = await subscriber('team', { method });
      expect((await tenant.choose(name, taxing).expect(409)).body.detail).toContain('billing address');
      stripe.get('customer', customer).tax.automatic_tax = 'supported';
      const { change } = await choose(tenant, name);
      const { body } = await confirm(change, taxing);
      if (body.payment_url) stripe.payAt(body.payment_url);
      expect([change.due_now, lastTotalOf(customer)]).toEqual([due_now, due_now * 100 || 3000]);
      await stripe.advance(cluster, 31 * DAY);
      expect(lastTotalOf(customer)).toBe(renewal);
    },
  );

  test('a taxed subscription stays so through a downgrade, even where the setting is off', async () => {
    const { tenant, customer, subscription } = await subscriber('team');
    stripe.get('customer', customer).tax.automatic_tax = 'supported';
    stripe.update(subscription, { automatic_tax: { enabled: true } });
    await confirm(await tenant.quote('basic')).expect(200);
    await stripe.advance(cluster, 31 * DAY);
    expect(lastTotalOf(customer)).toBe(2145);
  });
});

describe('a call that Stripe refuses', () => {
  const saved = stripe.account.settings.portal;
  afterEach(() => {
    stripe.api.forbidden.clear();
    stripe.account.settings.portal = saved;
  });

  test('is listed for the operator with its reason, which the tenant is not told', async () => {
    const { tenant } = await subscriber('team');
    const buyer = await newTenant({ plan_name: 'packs' });
    const downgrade = await tenant.quote('basic');
    stripe.account.settings.portal = null;
    for (const path of ['checkout/sessions', 'subscription_schedules', 'invoices/create_preview'])
      stripe.api.forbidden.add(`/v1/${path}`);
    const denied = "The provided key '[key]' does not have the required permissions.";
    for (const [call, detail] of [
      [() => start('team'), `A checkout could not be opened: ${denied}`],
      [
        tenant.manage,
        'The customer portal could not be opened: No configuration was provided, and your default configuration has not been created.',
      ],
      [() => confirm(downgrade), `A downgrade could not be scheduled: ${denied}`],
      [buyer.buy, `A checkout could not be opened: ${denied}`],
    ]) {
      const { status, body } = await call();
      expect([status, body.detail]).toEqual([
        502,
        'The payment provider could not do this. Try again shortly.',
      ]);
      expect(await refusals()).toContain(detail);
    }
    expect((await refusals()).filter((detail) => detail.startsWith('A checkout'))).toHaveLength(1);
  });

  test('is one of at most 50 that are kept', async () => {
    // This moves the clock on by years, so it comes first, or pruning could take the earlier ones.
    const { tenant } = await subscriber();
    await cluster.db.query(
      `INSERT INTO stripe_events (id, type, customer_id, outcome, detail)
       SELECT 'refusal_' || number, 'refusal', '', 'failed', 'Earlier' FROM generate_series(1, 60) number`,
    );
    await cluster.runTasks('prune stripe_events');
    stripe.account.settings.portal = null;
    await tenant.manage().expect(502);
    // A sync may be adding one of its own.
    await eventually(async () => expect(await refusals()).toHaveLength(50));
    expect(await refusals()).toContainEqual(expect.stringContaining('customer portal'));
  });
});

describe('a credit pack', () => {
  async function bought(buyer?) {
    const tenant = await newTenant({ plan_name: 'packs' });
    const session = stripe.checkoutAt((await tenant.buy().expect(200)).body.url);
    await tenant.sync();
    expect(await tenant.credits()).toEqual([]);
    return { tenant, session: stripe.pay(session, buyer) };
  }

  test('is granted once, however often and wherever its events and syncs arrive', async () => {
    const { tenant } = await bought();
    const event = stripe.takeEvents().find(({ type }) => type === 'checkout.session.completed');
    await inParallel(4, (index) => stripe.deliver(cluster.replicaFor(index), event).expect(200));
    expect(await tenant.credits()).toMatchObject([{ meter: 'requests', remaining: 50 }]);
    await tenant.spend(150);
    await tenant.sync();
    expect(await tenant.credits()).toMatchObject([{ amount: 50, remaining: 0 }]);
    expect(await tenant.read()).toMatchObject({ status: 'active', plan_name: 'packs' });
  });

  test('is granted without its event, and only once the money has arrived', async () => {
    for (const [outcome, grants] of [
      ['succeeded', 1],
      ['failed', 0],
    ] as const) {
      const { tenant, session } = await bought({ method: 'bank_debit' });
      await tenant.sync();
      expect(await tenant.credits()).toEqual([]);
      stripe.settleDebits(session.customer, outcome);
      await inParallel(2, (index) => tenant.sync(cluster.replicaFor(index)));
      expect(await tenant.credits()).toHaveLength(grants);
    }
  });

  test.each([
    ['refund', 'event'],
    ['refund', 'sync'],
    ['dispute', 'event'],
    ['dispute', 'sync'],
  ])('loses what is left to a %s that its %s finds', async (reversal, finder) => {
    const { tenant, session } = await bought();
    await deliverAll();
    await tenant.spend(120);
    stripe[reversal](session.payment_intent);
    await (finder === 'event' ? deliverAll() : tenant.sync());
    expect(await tenant.credits()).toMatchObject([{ remaining: 0, voided: 30 }]);
  });

  test.each([20, 50])(
    'gets nothing back from an adjustment once refunded, with %i units spent',
    async (spent) => {
      const { tenant, session } = await bought();
      await deliverAll();
      await tenant.spend(100 + spent);
      stripe.refund(session.payment_intent);
      await deliverAll();
      const { body } = await cluster.first.admin
        .post(`/v1/tenants/${tenant.id}/usage/adjustments`)
        .send({ amount: -spent - 5, reason: 'Refunded' })
        .expect(200);
      expect(body).toMatchObject({ current_usage: 95, remaining: 5 });
      expect(body.credits_returned).toBeUndefined();
      expect(await tenant.credits()).toMatchObject([{ remaining: 0, voided: 50 - spent }]);
    },
  );

  test('is not granted if it was refunded first, nor sold outside its plan', async () => {
    const { tenant, session } = await bought();
    stripe.refund(session.payment_intent, 100);
    await deliverAll();
    expect(await tenant.credits()).toEqual([]);
    expect((await tenant.get('/credit-packs')).data).toMatchObject([{ amount: 50, cost: 5 }]);
    expectProblem(await (await newTenant()).buy(), 400, 'invalid_request');
  });
});

test('the billing routes refuse a body or a query that they would ignore', async () => {
  const { tenant } = await subscriber();
  for (const call of [
    () => tenant.manage().send({ return_url: '/' }),
    () => tenant.manage().query({ return_url: '/' }),
    () => tenant.choose('basic').query({ return_url: '/' }),
  ]) {
    const response = await call();
    expectProblem(response, 400, 'invalid_request');
    expect(response.body.errors).toEqual([{ field: 'return_url', message: 'is not a known field' }]);
  }
});
