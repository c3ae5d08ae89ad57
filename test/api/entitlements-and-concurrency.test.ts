import { countStatuses, eventually, expectProblem, inParallel } from '../support/calls.js';
import { useCluster } from '../support/cluster.js';
import { useGatewayRules } from '../support/gateway.js';
import { SECRETS_KEY, sendJson, useUpstreams } from '../support/upstream.js';
import { usageCalls } from '../support/usage.js';

const cluster = useCluster({ replicas: 2, env: { SECRETS_KEY } });
const { usageOf, reserve, release } = usageCalls(cluster);
const { check, putRoutes, spentBy } = useGatewayRules(cluster);
const startUpstream = useUpstreams(cluster);

const patch = ({ id }, fields) => cluster.first.admin.patch(`/v1/tenants/${id}`).send(fields);
let plans = 0;
async function tenantOn(plan, fields = {}) {
  const { name } = await cluster.putPlan(`plan-${++plans}`, plan);
  return cluster.createTenant({ plan_name: name, ...fields });
}

describe('entitlements', () => {
  test('the tenant’s win, are audited, are shown only by a read, and go with the plan', async () => {
    const tenant = await tenantOn({ entitlements: { sso: true, seats: 5 } });
    const entitlements = { sso: false, support: 'gold' };
    const { body } = await patch(tenant, { entitlements }).expect(200);
    const merged = { sso: false, seats: 5, support: 'gold' };
    expect([body.entitlements, body.overrides]).toEqual([merged, { entitlements }]);
    expect((await usageOf(tenant.key)).entitlements).toEqual(merged);
    expect((await cluster.first.spend(tenant.key).expect(200)).body).not.toHaveProperty('entitlements');
    const [{ before, after }] = (await cluster.first.admin.get('/v1/audit')).body.data;
    expect([before.entitlements.sso, after.entitlements.sso]).toEqual([true, false]);

    await cluster.putPlan('bare', {});
    await patch(tenant, { plan_name: 'bare' }).expect(200);
    expect(await usageOf(tenant.key)).not.toHaveProperty('entitlements');
  });

  test.each([
    [{ entitlements: { sso: null } }],
    [{ entitlements: { sso: ['a'] } }],
    [{ entitlements: { 'no spaces': true } }],
    [{ entitlements: { note: 'x'.repeat(201) } }],
    [{ entitlements: Object.fromEntries(Array.from({ length: 51 }, (_, index) => [`e${index}`, true])) }],
    [{ max_concurrent: 0 }],
  ])('bad input %# is refused by name', async (fields) => {
    const response = await cluster.first.admin.put('/v1/plans/bad').send(fields).expect(400);
    expect(response.body.errors).toMatchObject([{ field: Object.keys(fields)[0] }]);
  });

  test('a gateway rule asks for one in every reading of the path, and a refusal is free', async () => {
    const entitlements = { yes: true, some: 3, tier: 'gold', no: false, none: 0 };
    const tenant = await tenantOn({ entitlements });
    const names = [...Object.keys(entitlements), 'constructor'];
    const routes = names.map((entitlement) => ({ path_prefix: `/${entitlement}`, entitlement }));
    await putRoutes(...routes).expect(200);
    expect((await cluster.second.admin.get('/v1/gateway/routes')).body).toEqual({ routes });

    const statusOf = async (path) =>
      (await check(`/${path}`, { key: tenant.key, replica: cluster.second })).status;
    const statuses = await Promise.all([...names, 'NO', 'yes/../no'].map(statusOf));
    expect(statuses).toEqual([200, 200, 200, 403, 403, 403, 403, 403]);
    expect(await spentBy(tenant)).toBe(3);
    await patch(tenant, { entitlements: { yes: false, no: true } }).expect(200);
    expect([await statusOf('yes'), await statusOf('no')]).toEqual([403, 200]);
    await putRoutes({ path_prefix: '/', public: true, entitlement: 'yes' }).expect(400);
  });

  test('an upstream’s route asks for one, and the reference follows', async () => {
    const routes = [{ path_prefix: '/export', entitlement: 'export' }, { path_prefix: '/' }];
    const { name, path, calls } = await startUpstream((_, response) => sendJson(response, {}), { routes });
    const paths = { '/export': { get: {} }, '/items': { get: {} }, '/sso': { get: {} } };
    const document = { openapi: '3.1.0', info: { title: 'Shop' }, paths };
    await cluster.first.admin.put(`/v1/upstreams/${name}/openapi`).send(document).expect(200);
    await putRoutes({ path_prefix: '/sso', entitlement: 'sso' }).expect(200);
    const tenant = await tenantOn({});
    const caller = cluster.second.withKey(tenant.key);
    const shown = async () => Object.keys((await caller.get(`/v1/reference/${name}`).expect(200)).body.paths);

    for (const spelling of ['export', 'EXPORT'])
      expectProblem(await caller.get(`${path}/${spelling}`), 403, 'forbidden');
    expect([calls, await shown()]).toEqual([[], ['/items']]);
    await patch(tenant, { entitlements: { export: true, sso: true } }).expect(200);
    await caller.get(`${path}/export`).expect(200);
    expect(await shown()).toEqual(Object.keys(paths));
  });
});

describe('max_concurrent', () => {
  test('two replicas open exactly that many, and a refusal pays no rate limit', async () => {
    await cluster.db.setClock('2028-03-15');
    const rate_limits = [{ name: 'hourly', limit: 100, window_seconds: 3600 }];
    const tenant = await tenantOn({ max_concurrent: 3, rate_limits });
    const { key } = tenant;
    const responses = await inParallel(20, (index) => reserve(key, {}, cluster.replicaFor(index)));
    expect(countStatuses(responses)).toEqual({ 201: 3, 429: 17 });
    const refused = await reserve(key).expect('Retry-After', '1');
    expectProblem(refused, 429, 'rate_limited');
    expect(refused.body['violated-policies']).toEqual(['concurrency']);
    expect(await usageOf(key)).toMatchObject({ max_concurrent: 3, limits: [{ remaining: 97 }] });
    expect((await cluster.first.admin.get(`/v1/plans/${tenant.plan_name}`)).body.quotas).toEqual([]);
    await cluster.first.spend(key).expect(200);

    await release(key, responses.find(({ status }) => status === 201).body.id).expect(204);
    await reserve(key).expect(201);
    await patch(tenant, { max_concurrent: 1 }).expect(200);
    await cluster.db.setClock('2028-03-16');
    await reserve(key).expect(201);
    await reserve(key).expect(429);
  });

  test('a proxied call takes a place until it ends', async () => {
    const waiting = [];
    const { path } = await startUpstream((_, response) => waiting.push(response));
    const { key } = await tenantOn({}, { max_concurrent: 1 });
    const call = () => cluster.first.withKey(key).get(`${path}/slow`);
    const first = call().then(({ status }) => status);
    await eventually(() => expect(waiting).toHaveLength(1));

    const refused = await call().expect(429).expect('Retry-After', '1');
    expect([refused.body.code, refused.headers['x-should-retry']]).toEqual(['rate_limited', undefined]);
    await reserve(key).expect(429);
    sendJson(waiting[0], {});
    expect(await first).toBe(200);
    await eventually(() => reserve(key).expect(201));
  });
});
