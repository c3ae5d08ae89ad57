import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { useCluster } from '../support/cluster.js';
import { startReplica } from '../support/replica.js';
import { useStripe } from '../support/stripe-stand-in.js';

const stripe = useStripe();
const cluster = useCluster({ env: stripe.env });

/** `UsageService` answers these from a batch of many tenants, to which no one tenant's policies can apply. */
const FROM_A_BATCH =
  /^\/v1\/(usage(\/(increment|check|reservations.*))?|members\/.*\/usage|gateway\/.*|proxy\/.*)$/;
const OPERATORS_ROUTE = 'GET /v1/tenants/:id/keys';

let statements;

async function callEveryRoute(replica) {
  const { admin } = cluster.first;
  stripe.addPrice('price_pack', { recurring: null });
  for (const [name, unit_amount] of Object.entries({ basic: 1000, team: 3000 })) {
    stripe.addPrice(`price_${name}`, { unit_amount });
    await cluster.putPlan(name, {
      monthly_usage_limit: 10,
      overage: [{ limit: 0 }],
      stripe_price_id: `price_${name}`,
      credit_packs: [{ stripe_price_id: 'price_pack', amount: 50 }],
    });
  }
  await admin.put('/v1/upstreams/shop').send({ base_url: 'http://127.0.0.1:9' }).expect(200);
  const paths = { '/items': { get: { responses: { 200: { description: 'The items.' } } } } };
  const document = { openapi: '3.0.3', info: { title: 'Shop', version: '1' }, paths };
  await admin.put('/v1/upstreams/shop/openapi').send(document).expect(200);

  const tenant = await cluster.createTenant({ plan_name: 'basic' });
  await cluster.first.spend(tenant.key).expect(200);
  const issued = await admin.post(`/v1/tenants/${tenant.id}/keys`).send({ scopes: ['usage', 'manage'] });
  const call = async (method, path, body?) => {
    const response = await replica.withKey(issued.body.api_key)[method](`/v1/${path}`).send(body);
    expect([path, response.ok || response.text]).toEqual([path, true]);
    return response.body;
  };

  const quotas = [{ name: 'own', period: 'day', limit: 5 }];
  const { key } = await call('post', 'keys', { quotas });
  await call('get', `keys/${key.id}`);
  await call('patch', `keys/${key.id}`, { quotas: [{ ...quotas[0], limit: 4 }] });
  await call('post', `keys/${key.id}/rotate`, { grace_seconds: 60 });
  await call('delete', `keys/${key.id}`);
  await call('post', 'portal/session');
  await call('put', 'usage/overage-caps', { requests: 1 });

  await call('put', 'members/team', { kind: 'team' });
  await call('put', 'members/ada', { parent: 'team' });
  await call('patch', 'members/ada', { quotas });
  for (const path of ['members', 'members/ada']) await call('get', path);
  await call('post', 'runs', { quotas, ttl_seconds: 60 });
  const bound = replica.withKey((await call('post', 'keys', { member: 'team', scopes: ['manage'] })).api_key);
  await bound.post('/v1/keys').send({ member: 'ada' }).expect(201);
  await bound.post('/v1/portal/session').expect(204);
  for (const path of ['keys', 'keys?member=ada', 'portal/session'])
    await bound.get(`/v1/${path}`).expect(200);
  await bound.delete('/v1/members/ada?erase=true').expect(204);

  const billing = (path, body?) => call('post', `portal/billing/${path}`, body);
  const pack = stripe.pay(stripe.checkoutAt((await billing('credit-packs', { price_id: 'price_pack' })).url));
  // The second checkout closes the first.
  await billing('plan', { plan_name: 'team' });
  stripe.pay(stripe.checkoutAt((await billing('plan', { plan_name: 'basic' })).url));
  await billing('refresh');
  stripe.refund(pack.payment_intent);
  await billing('refresh');
  expect((await admin.get(`/v1/tenants/${tenant.id}/credits`)).body.data).toMatchObject([{ remaining: 0 }]);
  expect(await billing('plan', { plan_name: 'team' })).toHaveProperty('change');
  await billing('manage');
  await call('delete', 'portal/billing/scheduled-change');

  const since = `from=${new Date(Date.now() - 1000).toISOString()}`;
  for (const path of [
    'keys',
    `usage/history?${since}`,
    `usage/history.csv?${since}`,
    'usage/calls?request_id=one',
    'usage/calls/report?group_by=feature',
    'usage/overage-caps',
    'usage/statements',
    'reference',
    'reference/shop',
    'portal/apis',
    'portal/session',
    'portal/billing',
    'portal/billing/subscription',
    'portal/billing/credit-packs',
  ])
    await call('get', path);
  await replica.admin.get(`/v1/tenants/${tenant.id}/keys`).expect(200);
}

beforeAll(async () => {
  const preload = pathToFileURL(join(__dirname, '../support/log-statements.mjs'));
  const env = { ...stripe.env(), NODE_OPTIONS: `--conditions=unbundled --import=${preload}` };
  const replica = await startReplica(cluster.db.url, env);
  await callEveryRoute(replica).finally(() => replica.stop());

  const guarded = await cluster.db.query('SELECT polrelid::regclass::text AS name FROM pg_policy');
  const namesOne = new RegExp(
    `(FROM|JOIN|INTO|UPDATE) "?(\\w+"\\.")?(${guarded.map(({ name }) => name).join('|')})\\b`,
  );
  statements = replica.logLines
    .filter((line) => line.startsWith('{"statement"'))
    .map((line) => JSON.parse(line))
    .filter(({ statement }) => namesOne.test(statement));
});

const routesOf = (found) => [...new Set(found.map(({ route }) => route))].sort();

test('every route that takes a tenant’s key was called, and worked under its policies', () => {
  const { paths } = JSON.parse(readFileSync(join(__dirname, '../../openapi.json'), 'utf8'));
  const documented = Object.keys(paths)
    .filter((path) => !FROM_A_BATCH.test(path))
    .flatMap((path) =>
      Object.keys(paths[path])
        .filter((method) => paths[path][method].security.some((scheme) => 'apiKey' in scheme))
        .map((method) => `${method.toUpperCase()} ${path.replace(/\{(\w+)\}/g, ':$1')}`),
    );
  expect(routesOf(statements.filter(({ isConfined }) => isConfined))).toEqual(documented.sort());
});

test('none of them reached tenants’ rows in any other way, as an operator’s route does', () => {
  const unconfined = statements.filter(({ isConfined }) => !isConfined);
  expect(unconfined.filter(({ route }) => route !== OPERATORS_ROUTE)).toEqual([]);
  expect(routesOf(unconfined)).toEqual([OPERATORS_ROUTE]);
});
