import { eventually, expectProblem } from '../support/calls.js';
import { useCluster } from '../support/cluster.js';
import { startReplica } from '../support/replica.js';
import { refusal, useStripe } from '../support/stripe.js';

const stripe = useStripe();
const cluster = useCluster({ replicas: 2, env: () => ({ ...stripe.env(), DATABASE_POOL_SIZE: '2' }) });
const [JAN, FEB, MAR] = ['01-31', '02-28', '03-31'].map((day) => `2027-${day}T14:30:05.000Z`);

const subscribe = (fields = {}) =>
  stripe.subscribe({ price: 'price_basic', start: JAN, end: FEB, ...fields });
const deliver = (event) => stripe.deliver(cluster.first, event);
const update = (subscription, change = {}) =>
  deliver(stripe.subscriptionEvent('updated', Object.assign(subscription, change)));
const list = async (path) => (await cluster.second.admin.get(path).expect(200)).body.data;
const tenantOf = async ({ customer }) => (await list(`/v1/tenants?stripe_customer_id=${customer}`))[0];
const patch = ({ id }, body) => cluster.first.admin.patch(`/v1/tenants/${id}`).send(body);

/** A tenant that has used 3 units and then subscribes. */
async function subscriber(fields = {}) {
  const tenant = await cluster.createTenant();
  await cluster.first.spend(tenant.key, { amount: 3 }).expect(200);
  const subscription = subscribe(fields);
  await deliver(stripe.checkoutEvent(subscription, { client_reference_id: tenant.id })).expect(200);
  return { tenant, subscription };
}

function orders(items) {
  if (items.length === 0) return [[]];
  return items.flatMap((item, index) => orders(items.toSpliced(index, 1)).map((rest) => [item, ...rest]));
}

beforeAll(async () => {
  await cluster.putPlan('basic', { monthly_usage_limit: 10, stripe_price_id: 'price_basic' });
  await cluster.putPlan('pro', { monthly_usage_limit: 100, stripe_price_id: 'price_pro' });
});
beforeEach(() => cluster.db.setClock('2027-02-10T00:00:00Z'));

test('a wrong or old signature is refused, and other kinds of event are ignored', async () => {
  const subscription = subscribe();
  for (const signing of [{ secret: 'whsec_other' }, { timestamp: Math.floor(Date.now() / 1000) - 400 }]) {
    const refused = await stripe.deliver(cluster.first, stripe.checkoutEvent(subscription), signing);
    expectProblem(refused, 400, 'invalid_request');
    expect(refused.body.errors).toMatchObject([{ field: 'Stripe-Signature' }]);
  }
  for (const headers of [{}, { 'Stripe-Signature': 'nonsense' }, { 'Stripe-Signature': 't=1,v1=' }]) {
    const unsigned = cluster.first.anonymous.post('/v1/stripe/webhook').set(headers);
    const { body } = await unsigned.send(stripe.checkoutEvent(subscription)).expect(400);
    expect(body.errors).toMatchObject([{ field: 'Stripe-Signature' }]);
  }
  expect(await tenantOf(subscription)).toBeUndefined();
  for (const event of [{}, null])
    expect((await deliver(event).expect(400)).body.errors).toMatchObject([{ field: 'body' }]);
  const thin = { id: 'evt_thin', object: 'v2.core.event', type: 'v2.core.event_destination.ping' };
  for (const event of [stripe.event('product.created', {}), thin])
    await deliver(event).expect(200, { outcome: 'ignored' });
});

test.each([false, true])(
  'a checkout creates its tenant once it is paid (old API shape: %s)',
  async (hasOldShape) => {
    const subscription = subscribe({ hasOldShape });
    const fields = { client_reference_id: `user-${hasOldShape}`, customer_details: { name: 'Zoë' } };
    await deliver(stripe.checkoutEvent(subscription, { ...fields, payment_status: 'unpaid' })).expect(200);
    expect(await tenantOf(subscription)).toBeUndefined();

    const paid = stripe.checkoutEvent(subscription, fields, 'async_payment_succeeded');
    await Promise.all(cluster.replicas.map((replica) => stripe.deliver(replica, paid).expect(200)));
    await update(subscription).expect(200);
    const tenant = await tenantOf(subscription);
    expect(tenant).toMatchObject({
      name: 'Zoë',
      external_id: fields.client_reference_id,
      plan_name: 'basic',
      period_start: JAN,
      period_end: FEB,
    });
    expect(await list(`/v1/audit?tenant_id=${tenant.id}`)).toMatchObject([
      { actor: 'stripe', action: 'tenant.created' },
    ]);
  },
);

test('a checkout links by external id or metadata, and takes no tenant from a paying customer', async () => {
  const known = await cluster.createTenant({ plan_name: 'pro', external_id: 'acme' });
  const other = await cluster.createTenant();
  const [first, second, third] = [subscribe(), subscribe(), subscribe()];
  await deliver(stripe.checkoutEvent(first, { client_reference_id: 'acme' })).expect(200);
  await deliver(stripe.checkoutEvent(second, { metadata: { tenant_id: other.id } })).expect(200);
  expect([(await tenantOf(first)).id, (await tenantOf(second)).id]).toEqual([known.id, other.id]);
  expectProblem(await patch(other, { stripe_customer_id: first.customer }), 409, 'conflict');

  const takeover = stripe.checkoutEvent(third, { client_reference_id: 'acme' });
  expectProblem(await deliver(takeover), 409, 'conflict');
  await update(first, { status: 'canceled' }).expect(200);
  await deliver(takeover).expect(200);
  expect(await tenantOf(third)).toMatchObject({ id: known.id, status: 'active' });
});

test('every order of events, with duplicates, ends in Stripe’s current state', async () => {
  for (const order of orders([0, 1, 2, 3])) {
    const old = subscribe();
    const events = [stripe.checkoutEvent(old), stripe.subscriptionEvent('created', old)];
    events.push(stripe.subscriptionEvent('deleted', Object.assign(old, { status: 'canceled' })));
    events.push(
      stripe.subscriptionEvent('updated', subscribe({ customer: old.customer, price: 'price_pro' })),
    );
    for (const index of [...order, order[0]])
      await stripe.deliver(cluster.replicaFor(index), events[index]).expect(200);
    expect(await tenantOf(old)).toMatchObject({ plan_name: 'pro', status: 'active', period_end: FEB });
  }
});

test.each([true, false])(
  'a subscription that names its tenant and is canceled suspends it (first event on time: %s)',
  async (isOnTime) => {
    const tenant = await cluster.createTenant();
    const subscription = subscribe({ metadata: { tenant_id: tenant.id } });
    const created = stripe.subscriptionEvent('created', subscription);
    if (isOnTime) await deliver(created).expect(200);
    await update(subscription, { status: 'canceled' }).expect(200);
    await deliver(created).expect(200);
    await deliver(stripe.checkoutEvent(subscription)).expect(200);
    expect(await tenantOf(subscription)).toMatchObject({
      id: tenant.id,
      plan_name: 'basic',
      status: 'suspended',
    });
  },
);

test('a customer that has left takes back no tenant, from another customer or from the operator', async () => {
  const { tenant, subscription } = await subscriber({ price: 'price_pro' });
  const late = stripe.checkoutEvent(subscribe({ status: 'canceled' }), { client_reference_id: tenant.id });
  await deliver(late).expect(200, { outcome: 'ignored' });
  expect(await tenantOf(subscription)).toMatchObject({ id: tenant.id, plan_name: 'pro', status: 'active' });

  await update(subscription, { status: 'canceled', metadata: { tenant_id: tenant.id } }).expect(200);
  await patch(tenant, { stripe_customer_id: null, status: 'active' }).expect(200);
  await update(subscription).expect(200, { outcome: 'ignored' });
});

test('a slow fetch holds nothing up, and does not undo a later one', async () => {
  const { tenant, subscription } = await subscriber();
  let release;
  stripe.faults.set(subscription.customer, (work) => {
    stripe.faults.delete(subscription.customer);
    const stale = work();
    return new Promise((resolve) => (release = () => resolve(stale)));
  });
  const slow = update(subscription).then(({ status }) => status);
  await eventually(() => expect(release).toBeDefined());
  await cluster.first.spend(tenant.key).expect(200);
  await patch(tenant, { name: 'Still writable' }).expect(200);
  subscription.price = 'price_pro';
  await stripe.deliver(cluster.second, stripe.subscriptionEvent('updated', subscription)).expect(200);
  release();
  expect(await slow).toBe(200);
  expect(await tenantOf(subscription)).toMatchObject({ plan_name: 'pro', current_usage: 4 });
});

test('an outage and an unknown price are shown, and applied on the retry', async () => {
  const subscription = subscribe({ price: 'price_new' });
  const event = stripe.checkoutEvent(subscription);
  stripe.faults.set(subscription.customer, () => refusal(500, 'Down.'));
  expectProblem(await deliver(event), 503, 'unavailable');
  stripe.faults.clear();
  expectProblem(await deliver(event), 409, 'conflict');
  expect(await list('/v1/stripe/events?outcome=failed')).toMatchObject([
    { id: event.id, detail: expect.stringContaining('price_new') },
  ]);

  await cluster.putPlan('new', { monthly_usage_limit: 1, stripe_price_id: 'price_new' });
  await deliver(event).expect(200);
  expect(await tenantOf(subscription)).toMatchObject({ plan_name: 'new' });
  expect(await list('/v1/stripe/events?outcome=failed')).toEqual([]);
});

test('Stripe suspends a lapsed tenant, and lifts only its own suspension', async () => {
  const { tenant, subscription } = await subscriber();
  for (const status of ['unpaid', 'paused', 'canceled']) {
    await update(subscription, { status }).expect(200);
    expectProblem(await cluster.second.spend(tenant.key), 403, 'tenant_suspended');
    await update(subscription, { status: 'past_due' }).expect(200);
    await cluster.second.spend(tenant.key).expect(200);
  }
  await patch(tenant, { status: 'suspended' }).expect(200);
  for (const status of ['unpaid', 'active']) await update(subscription, { status }).expect(200);
  expect(await tenantOf(subscription)).toMatchObject({ status: 'suspended', suspended_by: 'operator' });
  await cluster.first.admin.post('/v1/operators').send({ name: 'stripe', role: 'admin' }).expect(400);
});

test('a lapsed tenant moves to the fallback plan once that exists; old events are pruned', async () => {
  const { subscription } = await subscriber();
  await cluster.db.setClock('2027-04-01T00:00:00Z');
  const replica = await startReplica(cluster.db.url, { ...stripe.env(), STRIPE_FALLBACK_PLAN: 'free' });
  try {
    await eventually(async () => expect(await list('/v1/stripe/events')).toEqual([]));
    const event = stripe.subscriptionEvent('deleted', Object.assign(subscription, { status: 'canceled' }));
    expect((await stripe.deliver(replica, event).expect(409)).body.detail).toContain('STRIPE_FALLBACK_PLAN');
    await cluster.putPlan('free', { monthly_usage_limit: 1 });
    await stripe.deliver(replica, event).expect(200);
    expect(await tenantOf(subscription)).toMatchObject({ plan_name: 'free', status: 'active' });
  } finally {
    await replica.stop();
  }
});

test.each([
  ['the rollover', 0, 3],
  ['the webhook', 0, 1],
  ['a webhook from a clock that is ahead', -5000, 1],
])('a renewal starts from zero once when %s comes first', async (first, skew, usage) => {
  const { tenant, subscription } = await subscriber();
  expect(await tenantOf(subscription)).toMatchObject({
    current_usage: 3,
    period_start: JAN,
    period_end: FEB,
  });
  await cluster.db.setClock(Date.parse(FEB) + skew);
  if (first === 'the rollover') {
    const { body } = await cluster.first.spend(tenant.key, { amount: 2 });
    expect(body).toMatchObject({ current_usage: 2, period_start: FEB, period_end: MAR });
  }
  await update(subscription, { start: FEB, end: MAR }).expect(200);
  await cluster.first.spend(tenant.key).expect(200);
  await cluster.db.setClock(Date.parse(FEB) + 1000);
  await update(subscription).expect(200);
  expect(await tenantOf(subscription)).toMatchObject({
    current_usage: usage,
    period_start: FEB,
    period_end: MAR,
  });
});

test('a trial is a period of its own, and a year is cut into months', async () => {
  const start = '2027-02-08T09:00:00.000Z';
  const trial = await subscriber({ status: 'trialing', start, end: FEB, anchor: FEB });
  const yearly = await subscriber({ end: '2028-01-31T14:30:05Z' });
  expect(await tenantOf(trial.subscription)).toMatchObject({ period_start: start, period_end: FEB });
  expect(await tenantOf(yearly.subscription)).toMatchObject({ period_start: JAN, period_end: FEB });
  await cluster.db.setClock(FEB);
  expect(await tenantOf(trial.subscription)).toMatchObject({
    period_start: FEB,
    period_end: '2027-03-28T14:30:05.000Z',
  });
  expect(await tenantOf(yearly.subscription)).toMatchObject({
    current_usage: 0,
    period_start: FEB,
    period_end: MAR,
  });
});
