import { text } from 'node:stream/consumers';
import { eventually, expectProblem } from '../support/calls.js';
import { useCluster } from '../support/cluster.js';
import { HI } from '../support/model-clients.js';
import { customersOf } from '../support/pricing.js';
import { useProviders } from '../support/providers.js';
import { SECRETS_KEY, sendJson, startCall, useUpstreams } from '../support/upstream.js';

const cluster = useCluster({ env: { SECRETS_KEY } });
const startUpstream = useUpstreams(cluster);
const { startProvider, loggedCalls } = useProviders(cluster);
const { customer } = customersOf(cluster);

const monthly = (meter, limit) => ({ name: meter, meter, period: 'month', limit });
const PLAN = {
  monthly_usage_limit: 100,
  quotas: [monthly('credits', 100)],
  feature_costs: { render: { requests: 0, credits: 5 }, search: { requests: 3 }, free: { requests: 0 } },
};
const ROUTES = [
  { path_prefix: '/export', amount: 10 },
  { path_prefix: '/render', amount: 2, feature: 'render' },
  { path_prefix: '/search', feature: 'search' },
  { path_prefix: '/status', amount: 0 },
  { path_prefix: '/' },
];

/** It answers with the status that the query names. */
const shop = (settings = {}) =>
  startUpstream(({ url }, response) => sendJson(response, {}, Number(/\?(\d+)/.exec(url)?.[1] ?? 200)), {
    routes: ROUTES,
    ...settings,
  });

async function call(tenant, path, feature?) {
  const headers = { 'x-api-key': tenant.key, ...(feature && { 'x-feature': feature }) };
  const response = await startCall(cluster.first, path, headers);
  return { status: response.statusCode, headers: response.headers, text: await text(response) };
}

async function usedBy(tenant) {
  const { current_usage, held = 0, limits } = await tenant.usage();
  const credits = limits.find(({ name }) => name === 'credits');
  expect(held + (credits.held ?? 0)).toBe(0);
  return [current_usage, credits.used];
}

test.each([
  ['an amount', '/export', undefined, 200, [10, 0]],
  ['an amount times its feature’s cost', '/render', undefined, 200, [0, 10]],
  ['neither', '/other', undefined, 200, [1, 0]],
  ['a feature, whatever the caller names', '/search', 'free', 200, [3, 0]],
  ['no feature, and a caller who names a free one', '/export', 'free', 200, [10, 0]],
  ['no feature, and a caller who names one with a cost', '/other', 'render', 200, [1, 5]],
  ['an answer that blames the caller', '/render?404', undefined, 404, [0, 10]],
  ['an upstream that fails', '/render?500', undefined, 500, [0, 0]],
  ['a spelling that may be the costly route', '/EXPORT', undefined, 200, [10, 0]],
  ['a spelling that may be a free route', '/STATUS', undefined, 200, [1, 0]],
  ['a spelling that may have no feature', '/RENDER', 'free', 200, [2, 10]],
])('a route with %s', async (_, path, feature, status, used) => {
  const [tenant, upstream] = [await customer(PLAN), await shop()];
  expect((await call(tenant, upstream.path + path, feature)).status).toBe(status);
  await eventually(async () => expect(await usedBy(tenant)).toEqual(used));
});

test('a path that can be read as routes with different features is refused', async () => {
  const routes = [{ path_prefix: '/Search', feature: 'free' }, ...ROUTES];
  const [tenant, upstream] = [await customer(PLAN), await shop({ routes })];
  expect((await call(tenant, `${upstream.path}/search`)).status).toBe(400);
  expect(upstream.calls).toEqual([]);
});

test('a call must fit whole, and one that spends nothing of a spent limit passes', async () => {
  const rate_limits = [{ name: 'hourly', limit: 15, window_seconds: 3600 }];
  const tenant = await customer({ ...PLAN, monthly_usage_limit: 15, rate_limits });
  const upstream = await shop();
  await tenant.spend({ amount: 6 }).expect(200);
  expect((await call(tenant, `${upstream.path}/export`)).status).toBe(429);
  expect(upstream.calls).toEqual([]);

  await tenant.spend({ amount: 9 }).expect(200);
  const statuses = [];
  for (const path of ['/other', '/status', '/render'])
    statuses.push((await call(tenant, upstream.path + path)).status);
  expect(statuses).toEqual([429, 200, 200]);
  expect(await usedBy(tenant)).toEqual([15, 10]);
});

test('a replay and a fallback cost what the called route does, and are logged under its feature', async () => {
  const tenant = await customer(PLAN);
  const spare = await shop({ routes: [{ path_prefix: '/', amount: 50, feature: 'search' }] });
  const upstream = await startUpstream((_, response) => sendJson(response, {}, 503), {
    routes: ROUTES,
    fallback: { upstream: spare.name },
  });
  const cached = await shop({ cache: { ttl_seconds: 300 } });
  for (const { path } of [upstream, cached, cached])
    expect((await call(tenant, `${path}/render`, 'free')).status).toBe(200);
  expect([spare.calls.length, cached.calls.length]).toEqual([1, 1]);
  expect(await usedBy(tenant)).toEqual([0, 30]);
  expect(await loggedCalls(tenant)).toMatchObject([
    { feature: 'render', cache: 'hit' },
    { feature: 'render', cache: 'miss' },
    { feature: 'render', upstream: upstream.name },
  ]);
});

test('where tokens are metered, a feature labels an answer, a replay and a model list, and prices none', async () => {
  const tenant = await customer({ ...PLAN, quotas: [...PLAN.quotas, monthly('tokens', 1e6)] });
  const { name } = await startProvider('openai', { cache: { ttl_seconds: 300 } });
  const api = cluster.first.withKey(tenant.key);
  for (const feature of ['render', 'render', 'free']) {
    const chat = { model: 'gpt-4o-mini', messages: HI };
    await api.post(`/v1/proxy/${name}/chat/completions`).set('x-feature', feature).send(chat).expect(200);
    await api.get(`/v1/proxy/${name}/models`).set('x-feature', feature).expect(200);
  }
  expect(await usedBy(tenant)).toEqual([6, 0]);
  expect((await loggedCalls(tenant)).filter(({ feature }) => feature === 'render')).toHaveLength(4);
});

test('an upstream that meters tokens refuses a route’s amount and feature', async () => {
  const { name } = await shop();
  const refused = await cluster.first.admin.patch(`/v1/upstreams/${name}`).send({ metering: 'openai' });
  expectProblem(refused, 400, 'invalid_request');
  expect(refused.body.errors.slice(0, 3)).toEqual(
    ['routes.0.amount', 'routes.1.amount', 'routes.1.feature'].map((field) => ({
      field,
      message: expect.stringContaining('needs the metering requests'),
    })),
  );
});

test('the API reference says what each operation costs on the tenant’s plan', async () => {
  const [tenant, { name }] = [await customer(PLAN), await shop()];
  const paths = {
    '/export': { get: { description: 'All orders.' } },
    '/render/{id}': { get: {} },
    '/status': { get: {} },
    '/other': { get: {} },
  };
  await cluster.first.admin
    .put(`/v1/upstreams/${name}/openapi`)
    .send({ openapi: '3.1.0', info: { title: 'Shop' }, paths })
    .expect(200);
  const { body } = await cluster.first.withKey(tenant.key).get(`/v1/reference/${name}`).expect(200);
  expect(Object.keys(paths).map((path) => body.paths[path].get.description)).toEqual([
    'All orders.\n\nA call costs 10 `requests`.',
    'A call costs 10 `credits`.',
    'A call is free.',
    undefined,
  ]);
});
