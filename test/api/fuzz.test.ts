import fc from 'fast-check';
import { departure, operations } from '../fuzz/contract.js';
import { requestsFor, spell } from '../fuzz/requests.js';
import { useCluster } from '../support/cluster.js';
import { useDeadEnd } from '../support/dead-end.js';
import { rawCall } from '../support/gateway.js';
import { useIdentityProviders } from '../support/identity.js';
import { useReceivers } from '../support/receiver.js';
import { ADMIN_TOKEN } from '../support/replica.js';
import { SECRETS_KEY, sendJson, useUpstreams } from '../support/upstream.js';

const SEED = Number(process.env.FUZZ_SEED ?? 2028);
const RUNS = Number(process.env.FUZZ_RUNS ?? 30);
/**
 * These succeed only with Stripe, which is left unconfigured, with a delivery that has ended, or with an identity
 * provider's code. `sign-in.test.ts` compares the answers to a code with the document.
 */
const MAY_NEVER_SUCCEED =
  /^(POST|DELETE) \/v1\/(stripe|portal\/(sign-up|billing|plan-change))|(stripe\/sync|redeliver|sign-in\/\{name\}\/(finish|test))$/;

const deadEnd = useDeadEnd();
const cluster = useCluster({ env: () => ({ SECRETS_KEY, ...deadEnd.env() }) });
const { startProvider } = useIdentityProviders(cluster);
const startUpstream = useUpstreams(cluster);
const startReceiver = useReceivers(cluster);

/** One of everything, and the values that name them, by field or `{path parameter}`. */
async function createObjects({ path, operationId: plan }) {
  const { admin, withKey } = cluster.first;
  const create = async (url, fields?) => (await admin.post(url).send(fields).expect(201)).body;
  await admin.put('/v1/gateway/routes').send({ routes: [] }).expect(200);
  await admin.put('/v1/gateway/ip-rules').send({}).expect(200);
  const quotas = [{ name: 'tokens', meter: 'tokens', period: 'day', limit: null }];
  const pricing = {
    currency: 'USD',
    fee: '9',
    meters: [{ model: 'package', package: { size: 9, price: '1' } }],
  };
  for (const name of [plan, 'unused'])
    await cluster.putPlan(name, { monthly_usage_limit: 1000, quotas, overage: [{ limit: 0 }], pricing });

  const upstream = await startUpstream((_, response) => sendJson(response, {}));
  const paths = { '/search': { get: { responses: {} } } };
  await admin
    .put(`/v1/upstreams/${upstream.name}/openapi`)
    .send({ openapi: '3.1.0', info: { title: 'Search', version: '1' }, paths })
    .expect(200);
  const receiver = await startReceiver({ events: ['tenant.created'] });
  const tenant = await cluster.createTenant({ plan_name: plan, external_id: `org/${plan}` });
  const keys = `/v1/tenants/${tenant.id}/keys`;
  const { api_key: key } = await create(keys, { scopes: ['usage', 'manage'] });
  const spareKeyId = (await admin.get(keys)).body.data.find(({ scopes }) => scopes.length === 1)?.id;

  for (const member of ['ada', 'team'])
    await admin.put(`/v1/tenants/${tenant.id}/members/${member}`).send({}).expect(200);

  const reserve = async () => (await withKey(key).post('/v1/usage/reservations').expect(201)).body.id;
  const grant = async () => (await create(`/v1/tenants/${tenant.id}/credits`, { amount: 1 })).id;
  const ids = {
    webhooks: () => receiver.webhook.id,
    operators: async () => (await create('/v1/operators', { name: plan, role: 'viewer' })).operator.id,
    usage: reserve,
  };
  const provider = async () => {
    const operators = { claim: 'groups', admin: ['platform'] };
    return [(await startProvider({ operators, callers: { audience: plan, tenant_id: tenant.id } }, {})).name];
  };
  const router = async () => {
    const [name, upstreamName] = [`router-${upstream.name}`, `models-${upstream.name}`];
    const definition = { base_url: upstream.origin, metering: 'openai' };
    await admin.put(`/v1/upstreams/${upstreamName}`).send(definition).expect(200);
    const models = [{ name: '*', targets: [{ upstream: upstreamName }] }];
    await admin.put(`/v1/routers/${name}`).send({ models }).expect(200);
    return [name];
  };
  const names = {
    routers: router,
    plans: () => [plan, 'unused'],
    'identity-providers': provider,
    'sign-in': provider,
  };
  const models = [{ name: 'fast', plans: [plan], targets: [{ upstream: upstream.name }] }];
  const collection = path.split('/')[2];
  const { url: link } = await create(`/v1/tenants/${tenant.id}/portal-links`);
  const known = {
    '{id}':
      collection === 'tenants'
        ? [tenant.id, `external:org/${plan}`]
        : [(await ids[collection]?.()) ?? tenant.id],
    '{key_id}': [spareKeyId],
    '{reservation_id}': path.includes('{id}/usage/reservations') ? [await reserve()] : [],
    '{grant_id}': path.includes('/credits') ? [await grant()] : [],
    '{member}': ['ada'],
    '{delivery_id}': [(await receiver.latest({})).id],
    '{name}': (await names[collection]?.()) ?? [upstream.name],
    tenant_id: [tenant.id],
    member: ['ada'],
    parent: ['team'],
    plan_name: [plan],
    api_key: [key],
    calls: [[{ tenant_id: tenant.id }, { external_id: `org/${plan}`, amount: 1001 }, { api_key: key }]],
    configuration: [
      {
        plans: { [plan]: { monthly_usage_limit: 500, quotas } },
        upstreams: { [upstream.name]: { base_url: upstream.origin, plans: [plan] } },
        routers: { [plan]: { models } },
      },
    ],
    upstream: [upstream.name],
    ...(collection === 'routers' && { models: [models] }),
    link: /tgl_\w+/.exec(link),
    meter: ['requests', 'tokens'],
    pricing: [pricing],
    feature_costs: [{ chat: { tokens: 3 } }],
    timezone: ['UTC', 'Pacific/Apia'],
    from: ['2026-01-01', '2026-06-01T12:00:00+02:00'],
    to: ['2026-12-31'],
    openapi: ['3.0.3', '3.1.0'],
    'X-Forwarded-Uri': ['/search?q=1'],
  };
  return { key, known, loopbackUrl: upstream.origin };
}

test.each(operations)('$method $path answers as documented', async (operation) => {
  const { key, known, loopbackUrl } = await createObjects(operation);
  const credentials = {
    adminToken: { Authorization: `Bearer ${ADMIN_TOKEN}` },
    apiKey: { 'X-API-Key': key },
  };
  const credential = { ...credentials[Object.keys(operation.security[0] ?? {})[0]], 'X-Tallygate-Page': '1' };
  const { port } = new URL(cluster.first.url);
  const { method } = operation;

  const faults = {};
  let successes = 0;
  const numRuns = operation.requestBody ? 2 * RUNS : RUNS;
  for (const [index, request] of fc
    .sample(requestsFor(operation, known), { seed: SEED, numRuns })
    .entries()) {
    const { target, headers, body } = spell(operation, request, loopbackUrl);
    const isAnonymous = index === numRuns - 1;
    const answer = await rawCall(port, target, {
      method,
      headers: isAnonymous ? headers : { ...headers, ...credential },
      body,
    });
    if (answer.status < 300) successes++;
    const fault = departure(operation, answer);
    if (fault)
      faults[fault] ??= JSON.stringify({ target, headers, body: body?.toString(), answer: answer.body });
  }
  expect(faults).toEqual({});
  // Refusals alone would show nothing of what the operation returns.
  if (!MAY_NEVER_SUCCEED.test(`${method} ${operation.path}`)) expect(successes).toBeGreaterThan(0);
});

test('the comparison notices a wrong status, content type or body', () => {
  const listing = operations.find(({ method, path }) => method === 'GET' && path === '/v1/tenants');
  const headers = { 'x-request-id': '1', 'content-type': 'application/json' };
  const body = { data: [{ id: 7 }], next_cursor: null };
  expect(departure(listing, { status: 418, headers, body })).toMatch(/not documented/);
  expect(departure(listing, { status: 400, headers, body })).toMatch(/content type/);
  expect(departure(listing, { status: 200, headers, body })).toMatch(/data\/0/);
});
