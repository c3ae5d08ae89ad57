import { useCluster } from '../support/cluster.js';
import { PER_UNIT } from '../support/pricing.js';
import { DAY, HOUR, MINUTE, OVERAGE_TASKS, seconds, useStripe } from '../support/stripe-stand-in.js';

const stripe = useStripe();
const cluster = useCluster({ env: stripe.env });
const START = '2031-04-10T10:00:00Z';
const RENEWAL = seconds('2031-05-10T10:00:00Z');
const NEXT_RENEWAL = seconds('2031-06-10T10:00:00Z');

const at = (time) => stripe.setClock(cluster, time);
const advance = (span) => stripe.advance(cluster, span);
const iso = (time) => new Date(time * 1000).toISOString();
const admin = () => cluster.first.admin;

async function deliverAll() {
  for (const { status } of await stripe.deliverAll(cluster.first)) expect(status).toBe(200);
}

async function tenantOn(plan_name, fields = {}) {
  const { id, key } = await cluster.createTenant({ plan_name, ...fields });
  const path = `/v1/tenants/${id}`;
  const read = async (route = '') => (await admin().get(`${path}${route}`).expect(200)).body;
  const { body: manager } = await admin()
    .post(`${path}/keys`)
    .send({ scopes: ['manage'] });
  return {
    id,
    read,
    spend: (amount) => cluster.first.spend(key, { amount }).expect(200),
    record: (amount, time) =>
      admin()
        .post(`${path}/usage/increment`)
        .send({ amount, record: true, occurred_at: iso(time) })
        .expect(200),
    sync: () => admin().post(`${path}/stripe/sync`).expect(200),
    link: (stripe_customer_id) => admin().patch(path).send({ stripe_customer_id }).expect(200),
    rolledOver: async () => (await read('/usage')).rolled_over ?? 0,
    statements: async () =>
      (await read('/statements')).data.map((each) => [each.period_start, each.period_end, each.total]),
    async checkOut(route, choice) {
      const asked = cluster.first.withKey(manager.api_key).post(`/v1/portal/billing/${route}`).send(choice);
      return stripe.checkoutAt((await asked.expect(200)).body.url);
    },
  };
}

async function subscriber(plan, prices, params = {}) {
  const subscription = stripe.subscribe(prices, params);
  const { customer } = subscription;
  const tenant = await tenantOn(plan, { stripe_customer_id: customer });
  await deliverAll();
  return { ...tenant, subscription, customer };
}

const reportShows = ({ id }, lines) =>
  cluster.runTasksUntil(OVERAGE_TASKS, async () => {
    const { body } = await admin().get(`/v1/stripe/reconciliation?tenant_id=${id}`).expect(200);
    expect(body.data).toMatchObject(lines);
  });

beforeAll(async () => {
  for (const name of ['small', 'large', 'rolling', 'priced']) stripe.addPrice(`price_${name}`);
  stripe.addPrice('price_yearly', { recurring: { interval: 'year' } });
  stripe.addPrice('price_pack', { recurring: null });
  stripe.addMeteredPrice('price_unit', 'api_requests');
  const overage = [{ limit: null, stripe_meter_event: 'api_requests', stripe_price_id: 'price_unit' }];
  const put = (name, plan) => cluster.putPlan(name, { stripe_price_id: `price_${name}`, ...plan });
  await put('small', { monthly_usage_limit: 10, overage });
  await put('large', { monthly_usage_limit: 1000, overage });
  await put('rolling', {
    monthly_usage_limit: 100,
    stripe_prices: [{ id: 'price_yearly' }],
    rollover: [{ meter: 'requests', max: 1000, periods: 6 }],
  });
  await put('priced', {
    monthly_usage_limit: 10,
    overage,
    credit_packs: [{ stripe_price_id: 'price_pack', amount: 5 }],
    pricing: { currency: 'USD', fee: '20', meters: [PER_UNIT] },
  });
});

beforeEach(async () => {
  // The customers of earlier tests would be renewed, read and compared too.
  for (const subscription of stripe.all('subscription'))
    if (subscription.ended_at === null) stripe.cancel(subscription);
  await cluster.db.query('DELETE FROM stripe_comparisons');
  await at(START);
  stripe.takeEvents();
});

describe.each([
  ['stays', 'small'],
  ['changes at the period’s end', 'large'],
])('late overage, when the plan %s,', (_, nextPlan) => {
  async function recordAfterRenewal(delay) {
    const tenant = await subscriber('small', ['price_small', 'price_unit']);
    await tenant.spend(12);
    await reportShows(tenant, [{ sent: 2 }]);
    await at(RENEWAL);
    const [{ id }] = tenant.subscription.items.data;
    const items = [{ id, price: `price_${nextPlan}` }];
    stripe.update(tenant.subscription, { items, proration_behavior: 'none' });
    await advance(delay);
    await deliverAll();
    const { body } = await tenant.record(5, RENEWAL - HOUR);
    expect(body).toMatchObject({ plan_name: nextPlan, current_usage: 0 });
    await reportShows(tenant, [{ charged: 7, sent: 7 }]);
    return tenant;
  }

  async function expectInvoicedOnce(tenant) {
    await at(NEXT_RENEWAL + DAY);
    await reportShows(tenant, [{ charged: 7, invoiced: 7, differences: [] }]);
    expect([stripe.invoiced(tenant.customer), stripe.upcoming(tenant.customer)]).toEqual([7, 0]);
  }

  test('is on its own period’s invoice while that is a draft', async () => {
    const tenant = await recordAfterRenewal(10 * MINUTE);
    await advance(2 * HOUR);
    expect(stripe.invoiced(tenant.customer)).toBe(7);
    await expectInvoicedOnce(tenant);
    expect(stripe.metered(tenant.customer)).toBe(7);
  });

  test('moves to the next invoice once that one is final', async () => {
    const tenant = await recordAfterRenewal(2 * DAY);
    expect(stripe.invoiced(tenant.customer)).toBe(2);
    await advance(DAY + MINUTE);
    // The meter has the late units twice, and only the second time within a period that is still open.
    await cluster.runTasksUntil(OVERAGE_TASKS, () => expect(stripe.metered(tenant.customer)).toBe(12));
    await reportShows(tenant, [{ sent: 7 }]);
    await expectInvoicedOnce(tenant);
  });
});

describe('unused allowance is carried once', () => {
  async function expectCarried(tenant, units) {
    await deliverAll();
    expect(await tenant.rolledOver()).toBe(units);
    await advance(HOUR);
    await tenant.sync();
    await tenant.spend(0);
    expect(await tenant.read('/usage')).toMatchObject({ rolled_over: units, remaining: 100 + units });
  }

  async function roller(params = {}) {
    const tenant = await subscriber('rolling', ['price_rolling'], params);
    await tenant.spend(30);
    return tenant;
  }

  test('at a renewal whose event comes before our own period’s end', async () => {
    const tenant = await roller();
    await at(RENEWAL);
    await cluster.db.setClock((RENEWAL - 20) * 1000);
    await expectCarried(tenant, 70);
  });

  test('at a renewal whose event comes after it', async () => {
    const tenant = await roller();
    await at(RENEWAL + MINUTE);
    await tenant.spend(5);
    await expectCarried(tenant, 65);
  });

  test('at the end of a trial', async () => {
    const tenant = await roller({ trial_period_days: 14 });
    await advance(14 * DAY + MINUTE);
    await tenant.spend(5);
    await expectCarried(tenant, 65);
  });

  test('when a trial is cut short', async () => {
    const tenant = await roller({ trial_period_days: 14 });
    await advance(3 * DAY);
    stripe.update(tenant.subscription, { trial_end: 'now' });
    await expectCarried(tenant, 70);
  });

  test('at a new subscription in mid-period, and not again when the old one would have renewed', async () => {
    const tenant = await roller();
    await advance(5 * DAY);
    stripe.cancel(tenant.subscription);
    await deliverAll();
    await advance(5 * DAY);
    stripe.subscribe(['price_rolling'], { customer: tenant.customer });
    await expectCarried(tenant, 70);
    await at(RENEWAL + DAY);
    await expectCarried(tenant, 70);
  });

  test('and never from a period that nobody paid for', async () => {
    const tenant = await roller();
    stripe.cancel(tenant.subscription);
    await deliverAll();
    await at(NEXT_RENEWAL + DAY);
    stripe.subscribe(['price_rolling'], { customer: tenant.customer });
    await deliverAll();
    expect(await tenant.read('/usage')).toMatchObject({ remaining: 100 });
  });

  test('a month after a switch of interval, which itself carries nothing', async () => {
    const tenant = await roller();
    await advance(10 * DAY);
    stripe.switchPrices(tenant.subscription, ['price_yearly']);
    await deliverAll();
    await at(RENEWAL + DAY);
    expect(await tenant.read('/usage')).toMatchObject({ current_usage: 30, remaining: 70 });
    await advance(10 * DAY);
    await expectCarried(tenant, 70);
  });
});

describe('on a plan with pricing', () => {
  const APRIL = ['2031-04-01T00:00:00.000Z', '2031-05-01T00:00:00.000Z'];
  const MAY = [APRIL[1], '2031-06-01T00:00:00.000Z'];
  const subscribe = (tenant) => tenant.checkOut('plan', { plan_name: 'priced' });

  async function statementCustomer() {
    const tenant = await tenantOn('priced');
    await tenant.spend(40);
    await advance(DAY);
    return tenant;
  }

  test('a subscriber who signs up gets no statements, and Stripe bills its overage', async () => {
    const session = stripe.openCheckout(['price_priced', 'price_unit'], { client_reference_id: 'new' });
    const { customer } = stripe.pay(session);
    await deliverAll();
    const [{ id }] = (await admin().get('/v1/tenants?external_id=new').expect(200)).body.data;
    await admin().post(`/v1/tenants/${id}/usage/increment`).send({ amount: 14 }).expect(200);
    await reportShows({ id }, [{ sent: 4 }]);
    await at(RENEWAL + DAY);
    await deliverAll();
    expect(stripe.invoiced(customer)).toBe(4);
    expect((await admin().get(`/v1/tenants/${id}/statements`).expect(200)).body.data).toEqual([]);
  });

  test('nor does one whose tenant is created after its subscription', async () => {
    const tenant = await subscriber('priced', ['price_priced', 'price_unit']);
    await at(RENEWAL + DAY);
    expect(await tenant.statements()).toEqual([]);
  });

  test('a customer who subscribes gets a last statement, and no unit is billed by both', async () => {
    const tenant = await statementCustomer();
    const subscribedAt = stripe.now;
    const { customer } = stripe.pay(await subscribe(tenant));
    await advance(MINUTE);
    await deliverAll();
    await tenant.record(10, subscribedAt - HOUR);
    await tenant.spend(14);
    await reportShows(tenant, [{ charged: 4, sent: 4 }]);
    await at(NEXT_RENEWAL);
    await deliverAll();
    expect(stripe.metered(customer)).toBe(4);
    expect(await tenant.statements()).toEqual([[APRIL[0], iso(subscribedAt), '24.00']]);
  });

  test('so does one who is linked to a subscription that began before its period', async () => {
    await at('2031-03-20T00:00:00Z');
    const { customer } = stripe.subscribe(['price_priced', 'price_unit']);
    await at(START);
    const tenant = await statementCustomer();
    await tenant.link(customer);
    await tenant.sync();
    const linkedAt = stripe.now;
    await at(NEXT_RENEWAL);
    expect(await tenant.statements()).toEqual([[APRIL[0], iso(linkedAt), '23.00']]);
  });

  test('a late record does not meet what its member has used since the period was cut short', async () => {
    await at(APRIL[0]);
    const { customer } = stripe.subscribe(['price_priced', 'price_unit']);
    await at(START);
    const tenant = await statementCustomer();
    await tenant.link(customer);
    await tenant.sync();
    await advance(HOUR);
    const path = `/v1/tenants/${tenant.id}`;
    const quotas = [{ name: 'own', period: 'month', limit: 10 }];
    await admin().put(`${path}/members/ada`).send({ quotas }).expect(200);
    const record = (fields) =>
      admin()
        .post(`${path}/usage/increment`)
        .send({ member: 'ada', amount: 10, record: true, ...fields })
        .expect(200);
    await record({});
    await record({ occurred_at: iso(stripe.now - 2 * HOUR) });
    expect(await tenant.statements()).toEqual([[APRIL[0], iso(stripe.now - HOUR), '24.00']]);
  });

  test('so does one whose subscription has ended by the time that we hear of it', async () => {
    const tenant = await statementCustomer();
    const { subscription } = stripe.pay(await subscribe(tenant));
    stripe.cancel(stripe.get('subscription', subscription));
    await deliverAll();
    expect(await tenant.statements()).toEqual([[APRIL[0], iso(stripe.now), '23.00']]);
  });

  const buyPack = async (tenant) =>
    stripe.pay(await tenant.checkOut('credit-packs', { price_id: 'price_pack' }));
  async function failDebit(tenant) {
    const { customer } = stripe.pay(await subscribe(tenant), { method: 'bank_debit' });
    await deliverAll();
    stripe.settleDebits(customer, 'failed');
  }

  test.each([
    ['buys a credit pack', buyPack],
    ['abandons a checkout', async (tenant) => stripe.expire(await subscribe(tenant))],
    ['fails a checkout', failDebit],
    [
      'buys a pack and then fails a checkout',
      (tenant) =>
        buyPack(tenant)
          .then(deliverAll)
          .then(() => failDebit(tenant)),
    ],
  ])('a customer who only %s goes on getting statements', async (_, act) => {
    const tenant = await statementCustomer();
    await act(tenant);
    await deliverAll();
    await tenant.sync();
    await at(RENEWAL);
    expect(await tenant.read()).toMatchObject({ status: 'active' });
    expect(await tenant.statements()).toEqual([
      [...MAY, '20.00'],
      [...APRIL, '23.00'],
    ]);

    stripe.pay(await subscribe(tenant));
    await deliverAll();
    expect(await tenant.statements()).toEqual([
      [MAY[0], iso(RENEWAL), '20.00'],
      [...APRIL, '23.00'],
    ]);
  });
});
