import { execFile } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { eventually } from '../support/calls.js';
import { useCluster } from '../support/cluster.js';
import { rawCall } from '../support/gateway.js';
import { budget, memberCalls } from '../support/members.js';
import { ADMIN_TOKEN } from '../support/replica.js';
import { SECRETS_KEY, sendJson, useUpstreams } from '../support/upstream.js';

/** The only paths that anyone may read. */
const OPEN = [
  /^\/health(\/ready)?$/,
  /^\/docs(\/|$)/,
  /^\/openapi\.json$/,
  /^\/$/,
  /^\/v1\/portal\/(plans|site)$/,
  /^\/v1\/sign-in$/,
  /^\/(console|portal|sign-in|assets)(\/|$)/,
];
/** Besides those: the routes that carry their own proof, or only end the caller's sign-in. */
const OPEN_ROUTES = [
  'DELETE /v1/console/session',
  'DELETE /v1/portal/session',
  'POST /v1/portal/plan-change/confirm',
  'POST /v1/portal/plan-change/read',
  'POST /v1/portal/session/link',
  'POST /v1/portal/sign-up',
  'POST /v1/portal/sign-up/finish',
  'POST /v1/sign-in/:name',
  'POST /v1/sign-in/:name/finish',
];
/** The paths that take a tenant's key. Every other path must take the admin token. */
const FOR_TENANTS = [
  /^\/v1\/usage(\/|$)/,
  /^\/v1\/keys(\/|$)/,
  /^\/v1\/members(\/|$)/,
  /^\/v1\/runs$/,
  /^\/v1\/reference(\/|$)/,
  /^\/v1\/gateway\/(forward-auth|nginx|envoy)(\/|$)/,
  /^\/v1\/proxy\//,
  /^\/v1\/portal\//,
];
/** All that a service token may call. */
const FOR_SERVICES = [
  'GET /v1/tenants/:id/usage',
  'HEAD /v1/tenants/:id/usage',
  'GET /v1/tenants/:id/members/:member/usage',
  'HEAD /v1/tenants/:id/members/:member/usage',
  'POST /v1/tenants/:id/usage/increment',
  'POST /v1/tenants/:id/usage/check',
  'POST /v1/tenants/:id/usage/reservations',
  'POST /v1/tenants/:id/usage/reservations/:reservation_id/settle',
  'DELETE /v1/tenants/:id/usage/reservations/:reservation_id',
  'POST /v1/usage/batch',
  'POST /v1/keys/verify',
];
/** What a provisioner may call besides. Every path under `/v1/tenants` must be in one of the three lists. */
const FOR_PROVISIONERS = [
  '/v1/tenants',
  '/v1/tenants/:id',
  '/v1/tenants/:id/credits',
  '/v1/tenants/:id/credits/:grant_id',
  '/v1/tenants/:id/keys',
  '/v1/tenants/:id/keys/:key_id',
  '/v1/tenants/:id/keys/:key_id/rotate',
  '/v1/tenants/:id/members',
  '/v1/tenants/:id/members/:member',
  '/v1/tenants/:id/portal-links',
  '/v1/tenants/:id/statements',
  '/v1/tenants/:id/usage/adjustments',
  '/v1/tenants/:id/usage/history',
  '/v1/tenants/:id/usage/overage-caps',
  '/v1/tenants/:id/usage/reservations',
  '/v1/tenants/:id/usage/reset',
  '/v1/tenants/import',
];
const NOT_FOR_PROVISIONERS = ['/v1/tenants/:id/stripe/sync'];
/** The paths that serve a key or sign-in that is bound to a member. Every path of a tenant must be in one of the two lists. */
const FOR_MEMBERS = [
  '/v1/gateway/envoy',
  '/v1/gateway/envoy/*',
  '/v1/gateway/forward-auth',
  '/v1/gateway/nginx',
  '/v1/keys',
  '/v1/keys/:key_id',
  '/v1/keys/:key_id/rotate',
  '/v1/members',
  '/v1/members/:member',
  '/v1/members/:member/usage',
  '/v1/portal/apis',
  '/v1/portal/session',
  '/v1/proxy/:name',
  '/v1/proxy/:name/*',
  '/v1/reference',
  '/v1/reference/:name',
  '/v1/runs',
  '/v1/usage',
  '/v1/usage/calls',
  '/v1/usage/calls/report',
  '/v1/usage/check',
  '/v1/usage/history',
  '/v1/usage/history.csv',
  '/v1/usage/increment',
  '/v1/usage/reservations',
  '/v1/usage/reservations/:id',
  '/v1/usage/reservations/:id/settle',
];
const NOT_FOR_MEMBERS = [
  '/v1/portal/billing',
  '/v1/portal/billing/credit-packs',
  '/v1/portal/billing/manage',
  '/v1/portal/billing/plan',
  '/v1/portal/billing/refresh',
  '/v1/portal/billing/scheduled-change',
  '/v1/portal/billing/subscription',
  '/v1/usage/overage-caps',
  '/v1/usage/statements',
];
/** The paths that take a signature, and no other credential. */
const SIGNED = [/^\/v1\/stripe\/webhook$/];

const cluster = useCluster({ env: { SECRETS_KEY } });
const startUpstream = useUpstreams(cluster);
const isIn = (patterns, { path }) => patterns.some((pattern) => pattern.test(path));
const isRead = ({ method }) => method === 'GET' || method === 'HEAD';
const isForServices = ({ method, path }) => FOR_SERVICES.includes(`${method} ${path}`);
const pathsOf = (routes) => [...new Set<string>(routes.map(({ path }) => path))].sort();
const bearer = (token) => ({ Authorization: `Bearer ${token}` });
let tenant, key, viewerToken, serviceToken, provisionerToken;
let signedRoutes, withoutRule, openRoutes, tenantRoutes, adminRoutes;

beforeAll(async () => {
  const { admin } = cluster.first;
  tenant = await cluster.createTenant();
  const issued = await admin.post(`/v1/tenants/${tenant.id}/keys`).send({ scopes: ['usage', 'manage'] });
  key = issued.body.api_key;
  const hire = async (role) =>
    (await admin.post('/v1/operators').send({ name: role, role }).expect(201)).body.token;
  viewerToken = await hire('viewer');
  serviceToken = await hire('service');
  provisionerToken = await hire('provisioner');

  const credentials = [{}, bearer(ADMIN_TOKEN), { 'X-API-Key': key }];
  const { stdout } = await promisify(execFile)(
    process.execPath,
    [join(__dirname, '../support/print-routes.mjs'), JSON.stringify(credentials)],
    { cwd: tmpdir(), env: { DATABASE_URL: cluster.db.url, ADMIN_TOKEN } },
  );
  const table = JSON.parse(stdout);
  withoutRule = table.withoutRule;
  openRoutes = table.routes.filter(
    (route) => (isRead(route) && isIn(OPEN, route)) || OPEN_ROUTES.includes(`${route.method} ${route.path}`),
  );
  tenantRoutes = table.routes.filter(
    (route) => isIn(FOR_TENANTS, route) && !openRoutes.includes(route) && !isForServices(route),
  );
  signedRoutes = table.routes.filter((route) => isIn(SIGNED, route));
  adminRoutes = table.routes.filter(
    (route) => ![...signedRoutes, ...openRoutes, ...tenantRoutes].includes(route),
  );
});

/** Calls each route, and lists those whose status `isExpected` rejects. */
async function surprises(routes, headers, isExpected) {
  expect(routes.length).toBeGreaterThan(0);
  const found = [];
  for (const { method, path } of routes) {
    const url = path.replace(/:\w+|\*/g, tenant.id);
    const { status } = await rawCall(new URL(cluster.first.url).port, url, { method, headers });
    if (!isExpected(status))
      found.push(`${method} ${path} answered ${status} to ${Object.keys(headers).join()}`);
  }
  return found;
}
const is = (expected) => (status) => status === expected;
const isAdmitted = (status) => status !== 401 && status !== 403 && status < 500;

test('the route table holds every documented operation', () => {
  const { paths } = JSON.parse(readFileSync(join(__dirname, '../../openapi.json'), 'utf8'));
  const shape = (method, path) => `${method.toUpperCase()} ${path.replace(/:\w+|\{\w+\}|\*/g, '_')}`;
  const documented = Object.keys(paths).flatMap((path) =>
    Object.keys(paths[path]).map((method) => shape(method, path)),
  );
  const served = [...signedRoutes, ...openRoutes, ...tenantRoutes, ...adminRoutes].map(({ method, path }) =>
    shape(method, path),
  );
  expect(documented.filter((operation) => !served.includes(operation))).toEqual([]);
});

test('open routes need no credential', async () => {
  expect(await surprises(openRoutes, {}, isAdmitted)).toEqual([]);
});

test('every other route refuses a call without a credential, or with an unknown one', async () => {
  for (const headers of [{}, { ...bearer('not-the-admin-token'), 'X-API-Key': 'tg_unknown' }]) {
    expect(await surprises([...tenantRoutes, ...adminRoutes], headers, is(401))).toEqual([]);
  }
});

test('a missing credential is refused before input that the route would not read', async () => {
  const routes = [...tenantRoutes, ...adminRoutes].map((route) => ({ ...route, path: `${route.path}?x=1` }));
  expect(await surprises(routes, {}, is(401))).toEqual([]);
});

test('routes that take a signature refuse every other credential', async () => {
  for (const headers of [{}, bearer(ADMIN_TOKEN), { 'X-API-Key': key }]) {
    expect(await surprises(signedRoutes, headers, is(400))).toEqual([]);
  }
});

test('admin routes refuse an API key, and the admin token in the header for keys', async () => {
  for (const headers of [{ 'X-API-Key': key }, bearer(key), { 'X-API-Key': ADMIN_TOKEN }]) {
    expect(await surprises(adminRoutes, headers, is(401))).toEqual([]);
  }
});

test('tenant routes refuse admin and operator tokens, in either header', async () => {
  for (const token of [ADMIN_TOKEN, viewerToken, serviceToken, provisionerToken]) {
    expect(await surprises(tenantRoutes, bearer(token), is(401))).toEqual([]);
    expect(await surprises(tenantRoutes, { 'X-API-Key': token }, is(401))).toEqual([]);
  }
});

test('a viewer reads every admin route and changes nothing', async () => {
  const state = () =>
    cluster.db.query(
      `SELECT (SELECT json_agg(t) FROM tenants t) AS tenants, (SELECT count(*) FROM api_keys) AS keys,
              (SELECT count(*) FROM audit_entries) AS changes`,
    );
  const before = await state();
  const writes = adminRoutes.filter((route) => !isRead(route) && route.path !== '/v1/console/session');

  expect(await surprises(adminRoutes.filter(isRead), bearer(viewerToken), isAdmitted)).toEqual([]);
  expect(await surprises(writes, bearer(viewerToken), is(403))).toEqual([]);
  expect(await state()).toEqual(before);
});

test('a service token meters, and can neither read nor change anything else', async () => {
  const allowed = adminRoutes.filter(isForServices);
  expect(allowed).toHaveLength(FOR_SERVICES.length);
  expect(await surprises(allowed, bearer(serviceToken), isAdmitted)).toEqual([]);
  const others = adminRoutes.filter((route) => !isForServices(route));
  expect(await surprises(others, bearer(serviceToken), is(403))).toEqual([]);
});

test('a provisioner also manages tenants, and can neither read nor change anything else', async () => {
  const isAllowed = (route) => isForServices(route) || FOR_PROVISIONERS.includes(route.path);
  const others = adminRoutes.filter((route) => !isAllowed(route));
  expect(pathsOf(others).filter((path) => path.startsWith('/v1/tenants'))).toEqual(NOT_FOR_PROVISIONERS);
  expect(await surprises(others, bearer(provisionerToken), is(403))).toEqual([]);
  // The walk would delete a tenant that exists.
  const allowed = adminRoutes
    .filter(isAllowed)
    .map((route) => ({ ...route, path: route.path.replace(':id', randomUUID()) }));
  expect(await surprises(allowed, bearer(provisionerToken), isAdmitted)).toEqual([]);
});

test('every route of a tenant looks up an external id, once the caller is let in', async () => {
  const ofTenant = adminRoutes.filter(
    ({ method, path }) => method !== 'HEAD' && path.startsWith('/v1/tenants/:id'),
  );
  expect(ofTenant.length).toBeGreaterThan(15);
  const routes = ofTenant.map((route) => ({
    ...route,
    path: route.path.replace(':id', 'external%3Anobody'),
  }));
  expect(await surprises(routes, {}, is(401))).toEqual([]);
  for (const { method, path } of routes) {
    const url = path.replace(/:\w+/g, tenant.id);
    const { body } = await rawCall(new URL(cluster.first.url).port, url, {
      method,
      headers: bearer(ADMIN_TOKEN),
    });
    expect([path, body.detail]).toEqual([path, expect.stringContaining('external id')]);
  }
});

test('a route that declares no rule is closed to everyone', () => {
  expect(withoutRule).toEqual(Array(3).fill({ status: 403, code: 'forbidden' }));
});

test('no route replaces anything with a body that is missing or blank', async () => {
  const { admin, url } = cluster.first;
  await cluster.putPlan('kept', { monthly_usage_limit: 5 });
  const changes = () => cluster.db.query('SELECT count(*) FROM audit_entries');
  const before = await changes();
  const replacing = adminRoutes.filter(({ method }) => method === 'PUT');
  expect(replacing.length).toBeGreaterThanOrEqual(5);
  for (const { path } of replacing) {
    const target = path.replace(':name', 'kept').replace(/:\w+/g, tenant.id);
    for (const framing of [{}, { 'Transfer-Encoding': 'chunked' }]) {
      for (const body of [undefined, ' \r\n\t', '\ufeff\n']) {
        const headers = { ...bearer(ADMIN_TOKEN), ...framing };
        const answer = await rawCall(new URL(url).port, target, { method: 'PUT', headers, body });
        expect([path, answer.status, answer.body.errors]).toEqual([
          path,
          400,
          [{ field: 'body', message: expect.stringContaining('is missing') }],
        ]);
      }
    }
  }
  expect(await changes()).toEqual(before);
  expect((await admin.get('/v1/plans/kept')).body.monthly_usage_limit).toBe(5);
  expect((await cluster.putPlan('kept', {})).monthly_usage_limit).toBeNull();
});

test('every tenant route takes the key as a bearer token, and X-API-Key wins', async () => {
  expect(await surprises(tenantRoutes, bearer(key), isAdmitted)).toEqual([]);
  expect(await surprises(tenantRoutes, { ...bearer('other'), 'X-API-Key': key }, isAdmitted)).toEqual([]);
  expect(await surprises(tenantRoutes, { ...bearer(key), 'X-API-Key': 'tg_unknown' }, is(401))).toEqual([]);
});

describe('a caller that is bound to a member', () => {
  const { plant, patch, keyFor, memberOf } = memberCalls(cluster);
  const CALLERS = ['a usage key', 'a manage key', 'a sign-in', 'a manager', 'a run’s key'];
  let company, upstream, credentials, colleagues;

  /** Each has a name, a key, history, a logged call and an open reservation. */
  async function colleague(id) {
    const key = await keyFor(company, { member: id, name: `key-of-${id}` });
    const caller = cluster.first.withKey(key.key);
    await caller
      .post('/v1/usage/increment')
      .send({ feature: `work-of-${id}` })
      .expect(200);
    await caller.get(`${upstream.path}/items`).set('X-Request-ID', `call-of-${id}`).expect(200);
    const { body: held } = await caller
      .post('/v1/usage/reservations')
      .send({ ttl_seconds: 3600 })
      .expect(201);
    await eventually(async () => {
      const { body } = await cluster.first.admin.get(
        `/v1/calls?tenant_id=${company.id}&request_id=call-of-${id}`,
      );
      expect(body.data).toHaveLength(1);
    });
    return { member: id, key_id: key.id, id: held.id };
  }

  beforeEach(async () => {
    upstream = await startUpstream((_, response) => sendJson(response, {}));
  });

  async function setUp() {
    const { admin, withKey } = cluster.first;
    company = await cluster.createTenant({ plan_name: 'test', monthly_usage_limit: 100_000 });
    const marked = (id, parent?) => ({ [id]: { name: `name-of-${id}`, parent, quotas: [budget(1000)] } });
    await plant(company, {
      team: { kind: 'team' },
      ada: { parent: 'team' },
      mia: { parent: 'team', manager: true },
      ...marked('teammate', 'team'),
      ...marked('stranger'),
    });
    colleagues = [await colleague('teammate'), await colleague('stranger')];
    const secretFor = async (member, ...scopes) => (await keyFor(company, { member, scopes })).key;
    const usageKey = await secretFor('ada', 'usage');
    const run = await withKey(usageKey)
      .post('/v1/runs')
      .send({ quotas: [budget(1000)], ttl_seconds: 3600 })
      .expect(201);
    const { body: link } = await admin.post(`/v1/tenants/${company.id}/portal-links`).send({ member: 'ada' });
    const page = { 'X-Tallygate-Page': '1' };
    const signedIn = await withKey('')
      .post('/v1/portal/session/link')
      .set(page)
      .send({ link: link.url.split('#link=')[1] })
      .expect(204);
    credentials = {
      'a usage key': bearer(usageKey),
      'a manage key': bearer(await secretFor('ada', 'manage')),
      'a sign-in': { ...page, Cookie: signedIn.headers['set-cookie'][0].split(';')[0] },
      'a manager': bearer(await secretFor('mia', 'usage', 'manage')),
      'a run’s key': bearer(run.body.api_key),
    };
  }

  /** Calls each route with its parameters taken from `values`. One method is enough for those that pass on any. */
  async function walk(caller, routes, values, query = '') {
    const answers = [];
    const given = { name: upstream.name, ...values };
    for (const { method, path } of routes) {
      if (method === 'HEAD' || (method !== 'GET' && /\/(proxy|gateway)\//.test(path))) continue;
      const url = path.replace('*', 'items').replace(/:(\w+)/g, (_, name) => given[name]) + query;
      const isEdit = method === 'PUT' || method === 'PATCH';
      const headers = { ...credentials[caller], 'X-Forwarded-Uri': '/items', 'X-Original-URI': '/items' };
      const body = isEdit ? '{"name": "Changed"}' : undefined;
      // A tenant's reads rest after a slow one, and those that have waited too long meanwhile are shed.
      const answer = await eventually(async () => {
        const received = await rawCall(new URL(cluster.first.url).port, url, { method, headers, body });
        expect(received.status).not.toBe(503);
        return received;
      }, 60_000);
      answers.push({ ...answer, path, call: `${caller}: ${method} ${url}` });
    }
    return answers;
  }
  const callsOf = (answers) => answers.map(({ call, status }) => `${call} answered ${status}`);
  const among = (paths) => tenantRoutes.filter(({ path }) => paths.includes(path));

  test('is refused by every route that is for the whole tenant, and by no other', async () => {
    expect(pathsOf(tenantRoutes)).toEqual([...FOR_MEMBERS, ...NOT_FOR_MEMBERS].sort());
    await setUp();
    for (const caller of CALLERS) {
      const answers = await walk(caller, among(NOT_FOR_MEMBERS), {});
      expect(callsOf(answers.filter(({ status }) => status !== 403))).toEqual([]);
    }
    const answers = await walk('a manager', tenantRoutes, colleagues[1]);
    expect(pathsOf(answers.filter(({ body }) => /for the whole tenant/.test(body?.detail)))).toEqual(
      NOT_FOR_MEMBERS,
    );
  });

  test('is shown nothing of a colleague, and changes nothing of one', async () => {
    await setUp();
    const stateOf = async ({ member, key_id }) => {
      const { admin } = cluster.first;
      const { body: key } = await admin.get(`/v1/tenants/${company.id}/keys/${key_id}`).expect(200);
      return [await memberOf(company, member), { ...key, last_used_at: undefined }];
    };
    const before = await Promise.all(colleagues.map(stateOf));
    const reads = among(FOR_MEMBERS).filter(
      (route) => isRead(route) && /^\/v1\/(usage\/|keys$|members$)/.test(route.path),
    );
    const groupings = ['member', 'key', 'feature'].map((by) => `?group_by=${by}`);

    for (const caller of CALLERS) {
      const answers = [];
      for (const query of [...groupings, '?search=e', '?top_level=true'])
        answers.push(...(await walk(caller, reads, {}, query)));
      for (const values of colleagues) {
        answers.push(...(await walk(caller, among(FOR_MEMBERS), values)));
        const { member, key_id } = values;
        for (const query of [`member=${member}`, `key_id=${key_id}`, `request_id=call-of-${member}`])
          answers.push(...(await walk(caller, reads, {}, `?${query}`)));
      }
      const shows = (marker, { path, body, headers, call, status }) => {
        // A manager sees the members under its parent, though none of their keys.
        if (caller === 'a manager' && marker === 'teammate' && path.startsWith('/v1/members')) return false;
        return JSON.stringify([body, headers]).includes(marker) && (status < 300 || !call.includes(marker));
      };
      const markers = colleagues.flatMap(({ member, key_id }) => [member, key_id]);
      expect(
        callsOf(
          answers.filter((answer) => answer.status >= 500 || markers.some((marker) => shows(marker, answer))),
        ),
      ).toEqual([]);
    }
    expect(await Promise.all(colleagues.map(stateOf))).toEqual(before);
  }, 240_000);

  test('is stopped on every route by a disabled ancestor, except to settle and release', async () => {
    await setUp();
    await patch(company, 'team', { disabled: true }).expect(200);
    const routes = tenantRoutes.filter(({ path }) => !path.startsWith('/v1/usage/reservations/:id'));
    for (const caller of CALLERS) {
      const answers = await walk(caller, routes, { member: 'ada', key_id: company.id });
      // Only the manager's key has the scope for every route. A sign-in is no credential for one that spends.
      const isStopped = ({ status, body, headers }) =>
        (status === 403 && JSON.stringify([body, headers]).includes('member_disabled')) ||
        (caller !== 'a manager' &&
          (/needs a key with the scope/.test(JSON.stringify([body, headers])) || status === 401));
      expect(callsOf(answers.filter((answer) => !isStopped(answer)))).toEqual([]);
    }
  });
});

// Last, because the walk deletes the tenant.
test('the right credential passes the guard of every route', async () => {
  expect(await surprises(tenantRoutes, { 'X-API-Key': key }, isAdmitted)).toEqual([]);
  expect(await surprises(adminRoutes, bearer(ADMIN_TOKEN), isAdmitted)).toEqual([]);
});
