import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { useCluster } from '../support/cluster.js';
import { rawCall } from '../support/gateway.js';
import { ADMIN_TOKEN } from '../support/replica.js';

/** The only paths that anyone may read. */
const OPEN = [
  /^\/health(\/ready)?$/,
  /^\/docs(\/|$)/,
  /^\/openapi\.json$/,
  /^\/$/,
  /^\/v1\/portal\/(plans|site)$/,
  /^\/(console|portal|assets)(\/|$)/,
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
];
/** The paths that take a tenant's key. Every other path must take the admin token. */
const FOR_TENANTS = [
  /^\/v1\/usage(\/|$)/,
  /^\/v1\/keys(\/|$)/,
  /^\/v1\/reference(\/|$)/,
  /^\/v1\/gateway\/(forward-auth|nginx|envoy)(\/|$)/,
  /^\/v1\/proxy\//,
  /^\/v1\/portal\//,
];
/** All that a service token may call. */
const FOR_SERVICES = [
  'GET /v1/tenants/:id/usage',
  'HEAD /v1/tenants/:id/usage',
  'POST /v1/tenants/:id/usage/increment',
  'POST /v1/tenants/:id/usage/check',
  'POST /v1/tenants/:id/usage/reservations',
  'POST /v1/tenants/:id/usage/reservations/:reservation_id/settle',
  'DELETE /v1/tenants/:id/usage/reservations/:reservation_id',
  'POST /v1/usage/batch',
  'POST /v1/keys/verify',
];
/** The paths that take a signature, and no other credential. */
const SIGNED = [/^\/v1\/stripe\/webhook$/];

const cluster = useCluster();
const isIn = (patterns, { path }) => patterns.some((pattern) => pattern.test(path));
const isRead = ({ method }) => method === 'GET' || method === 'HEAD';
const isForServices = ({ method, path }) => FOR_SERVICES.includes(`${method} ${path}`);
const bearer = (token) => ({ Authorization: `Bearer ${token}` });
let signedRoutes, tenant, key, viewerToken, serviceToken, withoutRule, openRoutes, tenantRoutes, adminRoutes;

beforeAll(async () => {
  const { admin } = cluster.first;
  tenant = await cluster.createTenant();
  const issued = await admin.post(`/v1/tenants/${tenant.id}/keys`).send({ scopes: ['usage', 'manage'] });
  key = issued.body.api_key;
  viewerToken = (await admin.post('/v1/operators').send({ name: 'vi', role: 'viewer' }).expect(201)).body
    .token;
  serviceToken = (await admin.post('/v1/operators').send({ name: 'app', role: 'service' }).expect(201)).body
    .token;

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
  for (const token of [ADMIN_TOKEN, viewerToken, serviceToken]) {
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

// Last, because the walk deletes the tenant.
test('the right credential passes the guard of every route', async () => {
  expect(await surprises(tenantRoutes, { 'X-API-Key': key }, isAdmitted)).toEqual([]);
  expect(await surprises(adminRoutes, bearer(ADMIN_TOKEN), isAdmitted)).toEqual([]);
});
