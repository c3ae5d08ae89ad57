import { hash } from 'node:crypto';
import { once } from 'node:events';
import { chmodSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { useCluster } from '../support/cluster.js';
import { rawCall, useGatewayRules } from '../support/gateway.js';
import { useIdentityProviders } from '../support/identity.js';
import { budget, memberCalls } from '../support/members.js';
import { freePort, startNginx, startProgram } from './program.js';

const cluster = useCluster({ env: { TRUSTED_PROXIES: '127.0.0.1' } });
const { putRoutes, putIpRules, spentBy } = useGatewayRules(cluster);
const { plant, keyFor, usedBy } = memberCalls(cluster);
const { startIssuer } = useIdentityProviders(cluster);
const tenantWith = (monthly_usage_limit) =>
  cluster.createTenant({ plan_name: 'free plan', monthly_usage_limit });

let upstreamCalls = 0;
const upstream = createServer(async (request, response) => {
  upstreamCalls++;
  const { method, url, headers } = request;
  if (url === '/redirect') response.setHeader('X-Accel-Redirect', '/target');
  response.setHeader('Content-Type', 'application/json');
  // A gateway may break off a body that it refuses.
  const body = await text(request).catch(() => undefined);
  response.end(JSON.stringify({ method, url, headers, body }));
});
beforeAll(() => once(upstream.listen(0, '127.0.0.1'), 'listening'));
afterAll(() => void upstream.close());

/** A shipped file with nothing changed but its addresses. */
function shipped(file, tallygate) {
  return readFileSync(join(__dirname, '../../deploy', file), 'utf8').replace(
    /127\.0\.0\.1:(8000|3000)/g,
    (_, port) => (port === '8000' ? tallygate : `127.0.0.1:${upstream.address().port}`),
  );
}

const GATEWAYS = {
  nginx(folder, port, tallygate) {
    const site = shipped('nginx/tallygate.conf', tallygate).replace(
      'listen 8080',
      `listen 127.0.0.1:${port}`,
    );
    return startNginx(site, { port, folder });
  },
  caddy(folder, port, tallygate) {
    const site = shipped('caddy/Caddyfile', tallygate).replace(':8080 {', `:${port} {\nbind 127.0.0.1`);
    writeFileSync(join(folder, 'Caddyfile'), `{\nadmin off\n}\n${site}`);
    return startProgram('caddy', ['run', '--config', 'Caddyfile'], { port, folder });
  },
};

async function startGateway(name, tallygate) {
  const folder = mkdtempSync(join(tmpdir(), `tallygate-${name}-`));
  // Started by root, nginx runs its workers as another user.
  chmodSync(folder, 0o755);
  const port = await freePort();
  const program = await GATEWAYS[name](folder, port, tallygate);
  return {
    call: (path, { key = '', headers = {}, ...options } = {}) =>
      rawCall(port, path, { ...options, headers: { ...(key && { 'X-API-Key': key }), ...headers } }),
    stop: () => program.stop().finally(() => rmSync(folder, { recursive: true })),
  };
}

function expectRefusal({ status, headers, body }, expected, code) {
  expect({ status, body }).toMatchObject({ status: expected, body: { status: expected, code } });
  expect(headers['content-type']).toMatch(/^application\/problem\+json/);
}

describe.each(Object.keys(GATEWAYS))('behind %s', (name) => {
  let gateway;
  beforeAll(async () => {
    gateway = await startGateway(name, new URL(cluster.first.url).host);
  });
  afterAll(() => gateway?.stop());
  beforeEach(() =>
    putRoutes(
      { path_prefix: '/status', public: true },
      { path_prefix: '/export', method: 'POST', amount: 10 },
      { path_prefix: '/pro', plans: ['pro'] },
    ).expect(200),
  );

  test('one call is one charge, and then the client sees 429 with Retry-After', async () => {
    const tenant = await tenantWith(2);
    const before = upstreamCalls;
    expect((await gateway.call('/a', tenant)).headers['x-ratelimit-remaining']).toBe('1');
    expect((await gateway.call('/a', tenant)).headers['x-quota-warning']).toBe('monthly 100%');
    const refusal = await gateway.call('/a.html', { key: tenant.key, method: 'POST', body: 'x' });
    expectRefusal(refusal, 429, 'quota_exceeded');
    expect(Number(refusal.headers['retry-after'])).toBeGreaterThan(0);
    expect([await spentBy(tenant), upstreamCalls - before]).toEqual([2, 2]);
  });

  test('the call arrives whole, and the client cannot name another path', async () => {
    const tenant = await tenantWith(100);
    const headers = { 'X-Forwarded-Uri': '/status', 'X-Forwarded-Method': 'GET' };
    const sent = { method: 'POST', body: 'x'.repeat(100_000) };
    expect((await gateway.call('/export?a=1', { key: tenant.key, headers, ...sent })).body).toMatchObject({
      ...sent,
      url: '/export?a=1',
    });
    await gateway.call('/status/..//%65xport', { key: tenant.key, method: 'POST' });
    expect(await spentBy(tenant)).toBe(20);
  });

  test('a forged identity never reaches the upstream, on a public route either', async () => {
    const tenant = await tenantWith(100);
    const headers = {
      'X-Tenant-ID': ['forged', 'forged'],
      'x-plan-name': 'forged',
      x_tenant_id: 'forged',
      'X-Member-ID': 'forged',
      x_member_id: 'forged',
    };
    const known = await gateway.call('/a', {
      key: tenant.key,
      headers: { ...headers, Connection: 'X-Plan-Name' },
    });
    const open = await gateway.call('/status', { headers });
    expect(known.body.headers).toMatchObject({ 'x-tenant-id': tenant.id, 'x-plan-name': 'free plan' });
    expect(open.status).toBe(200);
    expect([open.body.headers['x-tenant-id'] ?? '', open.body.headers['x-plan-name'] ?? '']).toEqual([
      '',
      '',
    ]);
    expect(JSON.stringify([known.body, open.body])).not.toContain('forged');
  });

  test('the API learns the member that was charged, whether the call or the key names it', async () => {
    const tenant = await tenantWith(100);
    const told = async (key, headers) =>
      (await gateway.call('/a', { key, headers: { 'X-Member-ID': 'forged', ...headers } })).body.headers[
        'x-member-id'
      ];
    const named = 'zo%C3%AB {http.request.method} $host';
    const id = decodeURIComponent(named);
    expect(await told(tenant.key, { 'X-Member': named })).toBe(named);
    const bound = await keyFor(tenant, { member: id });
    expect(await told(bound.key, { Connection: 'X-Member-ID' })).toBe(named);
    expect(await usedBy(tenant, id)).toEqual([2]);
  });

  test('a member’s refusals keep their status and body', async () => {
    await cluster.putPlan('seats', { require_member: true, max_members: 1 });
    const tenant = await cluster.createTenant({ plan_name: 'seats' });
    await plant(tenant, { ada: { quotas: [budget(0)] }, off: { disabled: true } });
    const ada = await keyFor(tenant, { member: 'ada' });
    for (const [{ key }, named, status, code, member] of [
      [tenant, 'ada', 429, 'quota_exceeded', 'ada'],
      [tenant, 'off', 403, 'member_disabled', 'off'],
      [tenant, '', 403, 'member_required'],
      [tenant, 'second', 403, 'too_many_members'],
      [ada, 'off', 403, 'forbidden'],
      [tenant, 'ada, off', 400, 'invalid_request'],
    ]) {
      const refusal = await gateway.call('/a', { key, headers: { 'X-Member': named } });
      expectRefusal(refusal, status, code);
      expect(refusal.body.member).toBe(member);
    }
  });

  test('a refusal by every limit of five members with long names arrives', async () => {
    const tenant = await tenantWith(100);
    const ids = [...'一二三四五'].map((letter) => letter.repeat(200));
    const quotasAt = (level) =>
      Array.from({ length: 10 }, (_, index) => budget(0, { name: `${level}-${index}`.padEnd(64, 'x') }));
    await plant(
      tenant,
      Object.fromEntries(ids.map((id, level) => [id, { parent: ids[level - 1], quotas: quotasAt(level) }])),
    );
    const refusal = await gateway.call('/a', {
      key: tenant.key,
      headers: { 'X-Member': encodeURIComponent(ids[4]) },
    });
    expectRefusal(refusal, 429, 'quota_exceeded');
    expect(ids).toContain(refusal.body.member);
    expect(refusal.body['violated-policies']).toHaveLength(50);
    expect(refusal.body.detail).toMatch(/^The quota .*\.$/);
  });

  test('the key may come as a bearer token', async () => {
    const tenant = await tenantWith(100);
    const { body } = await gateway.call('/a', { headers: { Authorization: `Bearer ${tenant.key}` } });
    expect([body.headers['x-tenant-id'], await spentBy(tenant)]).toEqual([tenant.id, 1]);
  });

  test('a JWT is admitted and charged to its member, however it is sent, and goes no further', async () => {
    const tenant = await tenantWith(100);
    const issuer = await startIssuer({ tenant_id: tenant.id });
    for (const bytes of [0, 6000, 12_000]) {
      const token = issuer.token({ sub: 'indexer', groups: 'g'.repeat(bytes * 0.75) });
      for (const headers of [{ Authorization: `Bearer ${token}` }, { 'X-API-Key': token }]) {
        const { body } = await gateway.call('/a', { headers });
        expect(body.headers).toMatchObject({ 'x-tenant-id': tenant.id, 'x-member-id': 'indexer' });
        expect(JSON.stringify(body)).not.toContain(token);
      }
    }
    expect([await spentBy(tenant), await usedBy(tenant, 'indexer')]).toEqual([6, [6]]);
  });

  test('a JWT’s refusal says why', async () => {
    const tenant = await tenantWith(100);
    const issuer = await startIssuer({ tenant_id: tenant.id });
    const before = upstreamCalls;
    for (const [claims, reason] of [
      [{ sub: 'indexer', exp: 1 }, 'The token expired'],
      [{ sub: 'indexer', aud: 'another' }, 'Check its claim "aud"'],
      [{}, 'The claim "sub" is missing'],
    ]) {
      const refusal = await gateway.call('/a', {
        headers: { Authorization: `Bearer ${issuer.token(claims)}` },
      });
      expectRefusal(refusal, 401, 'unauthenticated');
      expect(refusal.body.detail).toContain(reason);
      expect(refusal.headers['www-authenticate']).toBe('Bearer error="invalid_token"');
    }
    expect([await spentBy(tenant), upstreamCalls - before]).toEqual([0, 0]);
  });

  test('the API gets every credential but a JWT that Tallygate took', async () => {
    const tenant = await tenantWith(100);
    const { key } = tenant;
    const issuer = await startIssuer({ tenant_id: tenant.id });
    const jwt = issuer.token({ sub: 'indexer' });
    const own = { authorization: `Bearer ${issuer.token({ aud: 'the-api' })}` };
    const imported = issuer.token({ aud: 'the-old-system' });
    await keyFor(tenant, { sha256: hash('sha256', imported) });
    const member = { 'x-member': 'ada' };
    // Each has a path, the headers that must go on, and the others.
    const cases = [
      ['/a', { 'x-api-key': key }, {}],
      ['/a', { 'x-api-key': key }, member],
      ['/a', { authorization: `bearer ${key}` }, member],
      ['/a', { 'x-api-key': key, ...own }, member],
      ['/a', { 'x-api-key': imported }, {}],
      ['/a', { authorization: `Bearer ${imported}` }, {}],
      ['/a', own, { 'x-api-key': jwt }],
      ['/a', { 'api-key': imported }, { authorization: `BEARER  ${jwt}` }],
      ['/a', {}, { 'x-api-key': '', authorization: `Bearer ${jwt}` }],
      ['/redirect', {}, { authorization: `Bearer ${jwt}` }],
      ['/redirect', { authorization: `Bearer ${key}` }, member],
      ['/status', own, { 'x-member-id': 'forged', ...member }],
      ['/status', { 'x-api-key': jwt, ...own }, {}],
    ];
    // Only Caddy shows Tallygate the headers in which Azure's and Google's clients put a key.
    if (name === 'caddy') {
      cases.push(
        ['/a', { authorization: 'Basic b3du' }, { 'api-key': jwt }],
        ['/a', {}, { 'x-goog-api-key': jwt }],
        ['/a', { 'api-key': key, 'x-goog-api-key': jwt }, member],
      );
    }
    for (const [path, expected, others] of cases) {
      const headers = { ...expected, ...others };
      const { status, body } = await gateway.call(path, { headers });
      const got = Object.entries(body.headers ?? {}).filter(
        ([header, value]) => /api-key|authorization/.test(header) && value !== '',
      );
      expect([path, headers, status, Object.fromEntries(got)]).toEqual([path, headers, 200, expected]);
    }
  });

  test('a preflight reaches the API without a key or an identity, and nothing else does', async () => {
    const headers = {
      Origin: 'https://app.example.com',
      'Access-Control-Request-Method': 'POST',
      'Access-Control-Request-Headers': 'authorization',
      'X-Tenant-ID': 'forged',
      'X-Member-ID': 'forged',
    };
    const options = (more = {}, body = undefined) =>
      gateway.call('/export?a=1', { method: 'OPTIONS', headers: { ...headers, ...more }, body });
    const { body } = await options();
    expect(body).toMatchObject({
      method: 'OPTIONS',
      url: '/export?a=1',
      headers: { origin: headers.Origin, 'access-control-request-headers': 'authorization' },
    });
    expect(JSON.stringify(body)).not.toContain('forged');

    expectRefusal(await gateway.call('/export', { method: 'OPTIONS' }), 401, 'unauthenticated');
    expectRefusal(await gateway.call('/export', { method: 'POST', headers }), 401, 'unauthenticated');
    expectRefusal(await options({ 'Content-Length': '4' }, 'work'), 401, 'unauthenticated');
    expect((await options({ 'Transfer-Encoding': 'chunked' }, 'work')).status).toBeGreaterThan(400);
    const overridden = await options({ 'X-HTTP-Method-Override': 'POST' });
    expect(overridden.body.headers?.['x-http-method-override']).toBeUndefined();
  });

  test('the manual’s rule makes OPTIONS free, and no other method', async () => {
    await putRoutes({ path_prefix: '/', method: 'OPTIONS', public: true }).expect(200);
    expect((await gateway.call('/a', { method: 'OPTIONS' })).status).toBe(200);
    expectRefusal(await gateway.call('/a'), 401, 'unauthenticated');
  });

  test('every refusal keeps its status and body', async () => {
    const tenant = await tenantWith(100);
    expectRefusal(await gateway.call('/a'), 401, 'unauthenticated');
    expectRefusal(await gateway.call('/pro', tenant), 403, 'forbidden');
    expectRefusal(await gateway.call('/a%09', tenant), 400, 'invalid_request');
    await putIpRules({ deny: ['127.0.0.1'] }).expect(200);
    expectRefusal(
      await gateway.call('/status', { headers: { 'X-Forwarded-For': '192.0.2.1' } }),
      403,
      'forbidden',
    );
  });

  test('a call that Tallygate cannot decide gets 503', async () => {
    const tenant = await tenantWith(100);
    const unlock = await cluster.db.lockTenant(tenant.id);
    const refusal = await gateway.call('/a', tenant).finally(unlock);
    expectRefusal(refusal, 503, 'unavailable');
    expect(refusal.headers['retry-after']).toBe('1');
    expect(refusal.body.detail).toContain('Tallygate cannot decide');
  });

  test('nothing gets through while Tallygate is unreachable', async () => {
    const alone = await startGateway(name, `127.0.0.1:${await freePort()}`);
    const { status } = await alone.call('/status').finally(alone.stop);
    expect(status).toBe(name === 'nginx' ? 503 : 502);
  });

  if (name === 'nginx') {
    test('an internal redirect keeps the identity and is not charged again', async () => {
      const tenant = await tenantWith(100);
      const { body, headers } = await gateway.call('/redirect', {
        key: tenant.key,
        headers: { 'X-Member': 'ada' },
      });
      expect(body).toMatchObject({
        url: '/target',
        headers: { 'x-tenant-id': tenant.id, 'x-member-id': 'ada' },
      });
      expect([await spentBy(tenant), headers['x-ratelimit-remaining']]).toEqual([1, '99']);
    });
  }
});
