import { countStatuses, expectProblem, inParallel } from '../support/calls.js';
import { useCluster } from '../support/cluster.js';
import { startReplica } from '../support/replica.js';
import { refusal, useStripe } from '../support/stripe.js';

const stripe = useStripe();
const cluster = useCluster({ replicas: 2, env: () => ({ ...stripe.env(), TRUSTED_PROXIES: '127.0.0.1' }) });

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

async function newTenant() {
  const tenant = await cluster.createTenant();
  const { body } = await cluster.first.admin
    .post(`/v1/tenants/${tenant.id}/keys`)
    .send({ scopes: ['manage'] });
  const billing = (replica, path) => replica.withKey(body.api_key).post(`/v1/portal/billing/${path}`);
  return {
    ...tenant,
    choose: (plan_name, replica = cluster.first) => billing(replica, 'plan').send({ plan_name }),
    manage: () => billing(cluster.first, 'manage'),
    read: async () => (await cluster.first.admin.get(`/v1/tenants/${tenant.id}`)).body,
  };
}

async function subscriber() {
  const tenant = await newTenant();
  const session = stripe.checkoutAt((await tenant.choose('basic').expect(200)).body.url);
  await stripe.deliver(cluster.first, stripe.pay(session)).expect(200);
  return { tenant, subscription: stripe.subscriptions.at(-1) };
}

beforeAll(async () => {
  stripe.addPrice('price_basic', { unit_amount: 1950 });
  stripe.addPrice('price_yen', { currency: 'jpy', unit_amount: 5000 });
  stripe.addPrice(
    'price_metered',
    { unit_amount: null, unit_amount_decimal: '0.5' },
    { usage_type: 'metered' },
  );
  stripe.addPrice('price_archived', { active: false });
  for (const name of ['basic', 'yen', 'metered', 'archived', 'mistyped'])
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
    expect(stripe.priceReads).toHaveLength(5);
  });

  test('no other plan can be bought', async () => {
    for (const name of ['archived', 'mistyped', 'private', 'absent'])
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
  });

  test('there are none without Stripe', async () => {
    const replica = await startReplica(cluster.db.url);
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
      const event = stripe.pay(buyer.session, { customer_details: { name: 'Acme' } });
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
      expect(tenants).toMatchObject([{ name: 'Acme', plan_name: 'basic' }]);
      expect((await admin.get(`/v1/tenants/${tenants[0].id}/keys`)).body.data).toHaveLength(1);
      await cluster.first.spend(issued.body.api_key).expect(200);
      const signedIn = await fromPage(cluster.first, 'session', undefined, { cookie: cookieOf(issued) });
      expect(signedIn.body.tenant_id).toBe(tenants[0].id);
    },
  );

  test('gives nothing until it is paid, or once it has expired', async () => {
    const [slow, gone] = [await signUp(), await signUp()];
    expect((await finish(slow)).body).toEqual({ status: 'unpaid' });
    stripe.pay(slow.session, { payment_status: 'unpaid' });
    expect((await finish(slow)).body).toEqual({ status: 'unpaid' });
    slow.session.payment_status = 'paid';
    expect((await finish({ ...slow, checkout: undefined }, cluster.first)).body.status).toBe('issued');

    gone.session.status = 'expired';
    expect((await finish(gone, cluster.first)).body).toEqual({ status: 'expired' });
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
    const before = stripe.checkouts.length;
    expect(countStatuses(await flood(14, { 'x-forwarded-for': '198.51.100.1' }))).toEqual({
      200: 10,
      429: 4,
    });
    // They take turns at one lock. In waves, none waits so long on a slow machine that it is answered 503.
    const answers = [];
    for (let wave = 0; wave < 5; wave++) answers.push(...(await flood(11, {})));
    expect(countStatuses(answers)).toEqual({ 200: 50, 429: 5 });
    expect(stripe.checkouts.length - before).toBe(60);
    await (await newTenant()).choose('basic').expect(200);

    await cluster.db.setClock('2031-01-01T00:01:01Z');
    expect((await start('basic')).status).toBe(200);
    await cluster.db.query('DELETE FROM checkouts');
  });
});

describe('changing plan', () => {
  test('a subscriber’s own subscription is updated, with no second checkout', async () => {
    const { tenant, subscription } = await subscriber();
    expect(await tenant.read()).toMatchObject({
      plan_name: 'basic',
      stripe_customer_id: subscription.customer,
    });
    for (const name of ['yen', 'metered']) {
      const { url } = (await tenant.choose(name).expect(200)).body;
      expect(stripe.portalVisits.at(-1)).toMatchObject({
        url,
        customer: subscription.customer,
        subscription: subscription.id,
        item: `si_${subscription.id}`,
        price: `price_${name}`,
      });
    }
  });

  test('of checkouts in several tabs, only one can be paid', async () => {
    const tenant = await newTenant();
    await tenant.choose('basic').expect(200);
    const answers = await inParallel(6, (index) => tenant.choose('yen', cluster.replicaFor(index)));
    const last = await tenant.choose('yen').expect(200);
    const urls = [...answers, last].map(({ body }) => body.url);
    expect(urls.filter((url) => url && stripe.checkoutAt(url).status === 'open')).toEqual([last.body.url]);
    expect(stripe.checkouts.find((one) => one.client_reference_id === tenant.id).status).toBe('expired');
  });

  test('a payment whose webhook has not come counts as a subscription', async () => {
    const tenant = await newTenant();
    const session = stripe.checkoutAt((await tenant.choose('basic')).body.url);
    stripe.pay(session, { payment_status: 'unpaid' });
    expectProblem(await tenant.choose('yen'), 409, 'conflict');
    session.payment_status = 'paid';
    const { url } = (await tenant.choose('yen').expect(200)).body;
    expect(stripe.portalVisits.at(-1)).toMatchObject({ url, subscription: session.subscription });
  });

  test('a lapsed tenant is sent to pay what it owes, and a cancelled one to Checkout', async () => {
    const { tenant, subscription } = await subscriber();
    subscription.status = 'unpaid';
    await stripe.deliver(cluster.first, stripe.subscriptionEvent('updated', subscription)).expect(200);
    expect((await tenant.read()).status).toBe('suspended');
    for (const visit of [() => tenant.choose('yen'), tenant.manage]) {
      const { url } = (await visit().expect(200)).body;
      expect(stripe.portalVisits.at(-1)).toEqual({ url, customer: subscription.customer });
    }

    subscription.status = 'canceled';
    const session = stripe.checkoutAt((await tenant.choose('yen').expect(200)).body.url);
    await stripe.deliver(cluster.first, stripe.pay(session)).expect(200);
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
