import { eventually, expectProblem } from '../support/calls.js';
import { useCluster } from '../support/cluster.js';
import { PROXY_TOKEN, useForwardProxy } from '../support/forward-proxy.js';
import { useIdentityProviders } from '../support/identity.js';
import { scrape } from '../support/metrics.js';
import { useReceivers } from '../support/receiver.js';
import { useStripe } from '../support/stripe-stand-in.js';
import { chargesOf, CREDENTIAL, SECRETS_KEY, sendJson, useUpstreams } from '../support/upstream.js';

const proxy = useForwardProxy();
const stripe = useStripe();
const cluster = useCluster({
  env() {
    proxy.map('stripe.secure.test', stripe.env().STRIPE_API_BASE);
    return {
      ...stripe.env(),
      STRIPE_API_BASE: 'https://stripe.secure.test',
      SECRETS_KEY,
      HTTP_PROXY: proxy.url(),
      https_proxy: proxy.url(),
      NODE_EXTRA_CA_CERTS: proxy.certificate,
      LOG_LEVEL: 'trace',
    };
  },
});
const startReceiver = useReceivers(cluster);
const { startIssuer } = useIdentityProviders(cluster);
const startUpstream = useUpstreams(cluster);

async function upstreamAt(origin, handle = (_call, response) => sendJson(response, { ok: true })) {
  const upstream = await startUpstream(handle, { base_url: `${origin}/base` });
  proxy.map(new URL(origin).hostname, upstream.origin);
  const tenant = await cluster.createTenant();
  return {
    ...upstream,
    tenant,
    call: () => cluster.first.withKey(tenant.key).post(`${upstream.path}/a?b=1`).send({ c: 2 }),
  };
}

test.each([
  ['http://api.test', 'POST http://api.test/base/a?b=1'],
  ['https://api.secure.test', 'CONNECT api.secure.test:443'],
])('the upstream %s is called through the proxy', async (origin, seen) => {
  const { call, calls } = await upstreamAt(origin);
  await call().expect(200, { ok: true });
  expect(proxy.seen).toEqual([seen]);
  expect(calls).toMatchObject([
    { url: '/base/a?b=1', headers: { host: new URL(origin).host, authorization: `Bearer ${CREDENTIAL}` } },
  ]);
  expect([calls[0].json(), calls[0].headers['proxy-authorization']]).toEqual([{ c: 2 }, undefined]);
});

test('a redirect is not followed, and a certificate for another name is refused', async () => {
  const moved = await upstreamAt('http://moved.test', (_call, response) =>
    response.writeHead(307, { location: 'http://moved.test/base/next' }).end(),
  );
  await moved.call().expect(307);
  const misnamed = await upstreamAt('https://misnamed.test');
  expectProblem(await misnamed.call(), 502, 'upstream_failed');
  expect([moved.calls.length, misnamed.calls.length]).toEqual([1, 0]);
});

test('webhooks go through the proxy, except to loopback', async () => {
  const receiver = await startReceiver({ events: ['tenant.created'] });
  for (const url of ['http://hooks.test/plain', 'https://hooks.secure.test/secure']) {
    proxy.map(new URL(url).hostname, receiver.webhook.url);
    await cluster.first.admin
      .post('/v1/webhooks')
      .send({ url, events: ['tenant.created'] })
      .expect(201);
  }
  await cluster.createTenant();
  await cluster.runTasksUntil(['deliver webhooks'], () =>
    expect(receiver.calls.map(({ url }) => url).sort()).toEqual(['/hook', '/plain', '/secure']),
  );
  expect(proxy.seen.sort()).toEqual(['CONNECT hooks.secure.test:443', 'POST http://hooks.test/plain']);
});

test('Stripe is called through the proxy', async () => {
  stripe.addPrice('price_proxied');
  await cluster.putPlan('sold', { monthly_usage_limit: 10, stripe_price_id: 'price_proxied' });
  await cluster.first.anonymous.get('/v1/portal/plans').expect(200);
  expect(stripe.callsTo('GET /v1/prices/:id').map(({ id }) => id)).toContain('price_proxied');
});

test('an identity provider is called through the proxy', async () => {
  const issuer = await startIssuer({ tenant_id: (await cluster.createTenant()).id });
  proxy.map('login.secure.test', issuer.url);
  issuer.url = 'https://login.secure.test';
  const { callers } = (await cluster.first.admin.get(issuer.path)).body;
  await issuer.put({ callers }).expect(200);
  const service = cluster.first.withToken(issuer.token({ sub: 'billing' }));
  await eventually(() => service.post('/v1/usage/increment').expect(200));
  expect(proxy.seen).toContain('CONNECT login.secure.test:443');
  expect(issuer.requests).toEqual(['/.well-known/openid-configuration', '/jwks']);
});

test('an upstream’s 503 is counted with our own', async () => {
  const { call } = await upstreamAt('http://busy.test', (_call, response) => sendJson(response, {}, 503));
  await call().expect(503);
  expect((await scrape(cluster.first)).samples.tallygate_unavailable_answers_total).toBe(1);
});

test('a proxy that refuses our credentials costs the tenant nothing, and they reach no log', async () => {
  proxy.expects = 'Basic other';
  for (const origin of ['http://closed.test', 'https://closed.secure.test']) {
    const { call, tenant } = await upstreamAt(origin);
    expectProblem(await call(), 502, 'upstream_failed');
    await eventually(async () =>
      expect(await chargesOf(cluster, tenant)).toMatchObject({ requests: 0, holds: 0 }),
    );
  }
  const log = () => cluster.first.logLines.join('\n');
  await eventually(() => expect(log().match(/"message":"Proxy[^"]*407/g)).toHaveLength(2));
  for (const secret of ['hunter2', PROXY_TOKEN]) expect(log()).not.toContain(secret);
});
