import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import Stripe from 'stripe';

const SECRET_KEY = 'sk_test_double';
const WEBHOOK_SECRET = 'whsec_double';
const DAY = 86_400;

export const seconds = (time) => Date.parse(time) / 1000;
export const stripeId = (prefix) => `${prefix}_${randomUUID().replaceAll('-', '')}`;
export const refusal = (status, message) => ({
  status,
  body: { error: { type: status < 500 ? 'invalid_request_error' : 'api_error', message } },
});

/** Each takes the double, the request's parameters and the id in its path, and returns `{ status?, body }`. */
const ROUTES = {
  'GET /v1/prices/:id': (stripe, _, id) => {
    stripe.priceReads.push(id);
    return stripe.prices.has(id) ? { body: stripe.prices.get(id) } : refusal(404, `No such price: '${id}'`);
  },

  'POST /v1/checkout/sessions': (stripe, params) => {
    const price = stripe.prices.get(params['line_items[0][price]']);
    if (!price || !takesQuantity(price, params['line_items[0][quantity]']))
      return refusal(400, 'Invalid line item.');
    const id = stripeId('cs');
    const { mode, customer = null, client_reference_id = null, success_url } = params;
    const session = {
      id,
      mode,
      customer,
      client_reference_id,
      success_url,
      price: price.id,
      url: stripe.pageUrl(id),
    };
    stripe.checkouts.push(
      Object.assign(session, { status: 'open', payment_status: 'unpaid', subscription: null }),
    );
    return { body: session };
  },

  'GET /v1/checkout/sessions/:id': (stripe, _, id) => ({
    body: stripe.checkouts.find((one) => one.id === id),
  }),

  'POST /v1/checkout/sessions/:id/expire': (stripe, _, id) => {
    const session = stripe.checkouts.find((one) => one.id === id);
    if (session.status !== 'open') return refusal(400, 'Only an open session can be expired.');
    return { body: Object.assign(session, { status: 'expired' }) };
  },

  'POST /v1/billing_portal/sessions': (stripe, params) => {
    const item = (field) => params[`flow_data[subscription_update_confirm][items][0][${field}]`];
    const price = stripe.prices.get(item('price'));
    if (price && !takesQuantity(price, item('quantity'))) return refusal(400, 'Invalid item.');
    const visit = {
      url: stripe.pageUrl(stripeId('bps')),
      customer: params.customer,
      subscription: params['flow_data[subscription_update_confirm][subscription]'],
      item: item('id'),
      price: price?.id,
      doneUrl: params['flow_data[after_completion][redirect][return_url]'],
    };
    stripe.portalVisits.push(visit);
    return { body: { url: visit.url } };
  },

  'GET /v1/subscriptions': (stripe, { customer, status }) => {
    const data = stripe.subscriptions
      .filter((one) => one.customer === customer && (status === 'all' || one.status !== 'canceled'))
      .toReversed()
      .map(presentSubscription);
    return { body: { object: 'list', data, has_more: false } };
  },

  'POST /v1/billing/meter_events': (stripe, { identifier, event_name, timestamp, ...payload }) => {
    const now = stripe.now();
    if (stripe.meterEvents.some((one) => one.identifier === identifier && now - one.created < DAY)) {
      return refusal(400, `An event already exists with identifier ${identifier}.`);
    }
    if (timestamp < now - 35 * DAY || timestamp > now + 300)
      return refusal(400, 'The timestamp is out of range.');
    const [customer, value] = [payload['payload[stripe_customer_id]'], Number(payload['payload[value]'])];
    stripe.meterEvents.push({
      identifier,
      event_name,
      timestamp: Number(timestamp),
      customer,
      value,
      created: now,
    });
    return { body: { object: 'billing.meter_event', identifier } };
  },
};

function takesQuantity(price, quantity) {
  return (price.recurring.usage_type === 'metered') === (quantity === undefined);
}

function presentSubscription({ price, start, end, anchor, hasOldShape, ...fields }) {
  const period = { current_period_start: seconds(start), current_period_end: seconds(end) };
  return {
    object: 'subscription',
    metadata: {},
    ...fields,
    ...(hasOldShape ? period : {}),
    billing_cycle_anchor: seconds(anchor),
    items: {
      object: 'list',
      data: [{ id: `si_${fields.id}`, price: { id: price }, ...(hasOldShape ? {} : period) }],
    },
  };
}

/** A stateful Stripe on loopback. Call it before `useCluster({ env: stripe.env })`. */
export function useStripe() {
  const stripe = {
    subscriptions: [],
    meterEvents: [],
    prices: new Map(),
    priceReads: [],
    checkouts: [],
    portalVisits: [],
    now: () => Date.now() / 1000,
    /** By customer, or by the id in the path. Each gets the function that does Stripe's work, and returns the answer, or nothing to hang up. */
    faults: new Map(),
    /** The customers for whom two meter events were under way at once. */
    overlaps: [],

    env: () => ({
      STRIPE_API_BASE: `http://127.0.0.1:${server.address().port}`,
      STRIPE_SECRET_KEY: SECRET_KEY,
      STRIPE_WEBHOOK_SECRET: WEBHOOK_SECRET,
    }),

    /** Change the returned object to change the subscription. */
    subscribe(fields) {
      const subscription = {
        id: stripeId('sub'),
        customer: stripeId('cus'),
        status: 'active',
        created: stripe.subscriptions.length,
        anchor: fields.start,
        ...fields,
      };
      stripe.subscriptions.push(subscription);
      return subscription;
    },

    addPrice(id, fields = {}, recurring = {}) {
      stripe.prices.set(id, {
        id,
        active: true,
        currency: 'usd',
        unit_amount: 1900,
        recurring: { interval: 'month', interval_count: 1, usage_type: 'licensed', ...recurring },
        ...fields,
      });
    },

    pageUrl: (id) => `${stripe.env().STRIPE_API_BASE}/pages/${id}`,
    checkoutAt: (url) => stripe.checkouts.find((one) => one.url === url),

    /** What the buyer does on a checkout's page. Returns the event, which is not delivered. */
    pay(session, fields = {}) {
      expect(session.status).toBe('open');
      const [start, end] = [-1, 29].map((days) =>
        new Date((stripe.now() + days * DAY - 60) * 1000).toISOString().replace(/\.\d+/, ''),
      );
      const { id, customer } = stripe.subscribe({
        price: session.price,
        customer: session.customer ?? stripeId('cus'),
        start,
        end,
      });
      Object.assign(
        session,
        { status: 'complete', payment_status: 'paid', subscription: id, customer },
        fields,
      );
      return stripe.event('checkout.session.completed', { ...session });
    },

    event: (type, object) => ({ id: stripeId('evt'), object: 'event', type, data: { object } }),
    subscriptionEvent: (change, subscription) =>
      stripe.event(`customer.subscription.${change}`, presentSubscription(subscription)),
    checkoutEvent: ({ id, customer }, fields = {}, change = 'completed') =>
      stripe.event(`checkout.session.${change}`, {
        mode: 'subscription',
        payment_status: 'paid',
        subscription: id,
        customer,
        ...fields,
      }),

    deliver(replica, event, signing = {}) {
      const payload = JSON.stringify(event, null, 2);
      const signature = Stripe.webhooks.generateTestHeaderString({
        payload,
        secret: WEBHOOK_SECRET,
        ...signing,
      });
      return replica.anonymous
        .post('/v1/stripe/webhook')
        .type('json')
        .set('Stripe-Signature', signature)
        .send(payload);
    },

    billed: (customer) =>
      stripe.meterEvents.reduce((sum, one) => sum + (one.customer === customer ? one.value : 0), 0),
  };

  const busyMeters = new Set();
  async function answer(request) {
    const url = new URL(request.url, 'http://127.0.0.1');
    const params = Object.fromEntries([...url.searchParams, ...new URLSearchParams(await text(request))]);
    if (url.pathname.startsWith('/pages/')) return { body: 'A page at Stripe' };
    const [id] = /(?<=\/)(price|cs)_\w+/.exec(url.pathname) ?? [];
    const route = ROUTES[`${request.method} ${id ? url.pathname.replace(id, ':id') : url.pathname}`];
    if (request.headers.authorization !== `Bearer ${SECRET_KEY}`) return refusal(401, 'Invalid API key.');
    if (!route) return refusal(404, 'Unrecognized request URL.');

    const customer = params.customer ?? params['payload[stripe_customer_id]'];
    const meter = params.event_name && `${customer} ${params.event_name}`;
    if (busyMeters.has(meter)) {
      stripe.overlaps.push(customer);
      return refusal(429, 'Another call for this customer and meter is under way.');
    }
    if (meter) busyMeters.add(meter);
    const work = () => route(stripe, params, id);
    const result = await (stripe.faults.get(customer ?? id) ?? work)(work);
    busyMeters.delete(meter);
    return result;
  }

  const server = createServer(async (request, response) => {
    const result = await answer(request);
    if (!result) response.destroy();
    else
      response
        .writeHead(result.status ?? 200, { 'content-type': 'application/json' })
        .end(JSON.stringify(result.body));
  });
  beforeAll(() => once(server.listen(0, '127.0.0.1'), 'listening'));
  afterAll(() => {
    server.close().closeAllConnections();
  });
  return stripe;
}
