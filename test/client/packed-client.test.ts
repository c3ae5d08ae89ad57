import { randomUUID } from 'node:crypto';
import { rm } from 'node:fs/promises';
import { get } from 'node:http';
import { join } from 'node:path';
import pg from 'pg';
import { signTexts } from '../../scripts/stand-ins/token-issuer.js';
import { countStatuses, eventually, inParallel } from '../support/calls.js';
import { useCluster } from '../support/cluster.js';
import { useIdentityProviders } from '../support/identity.js';
import { budget, memberCalls } from '../support/members.js';
import { customersOf, PER_UNIT } from '../support/pricing.js';
import { ADMIN_TOKEN } from '../support/replica.js';
import { usageCalls } from '../support/usage.js';
import { installPackedClient, ROOT, run, startApp } from './packed-package.js';
import { startRelay } from './relay.js';

const cluster = useCluster();
const { usageOf } = usageCalls(cluster);
const { plant, keyFor, usedBy } = memberCalls(cluster);
const { at, customer } = customersOf(cluster);
const { startIssuer } = useIdentityProviders(cluster);
let folder, manifest, relay, compilerOutput, tenant, key, serviceToken;

beforeAll(async () => {
  ({ folder, manifest } = await installPackedClient());
  relay = await startRelay(cluster.first.url);
  serviceToken = (await createServiceOperator('application')).token;
  const flags =
    '--strict --module nodenext --types node --experimentalDecorators --allowJs --skipLibCheck --outDir out';
  const compiler = join(ROOT, 'node_modules/typescript/bin/tsc');
  const compiling = run(process.execPath, [compiler, ...flags.split(' '), 'nest.mts', 'consumer.cts'], {
    cwd: folder,
  });
  compilerOutput = await compiling.then(
    ({ stdout }) => stdout,
    (error) => error.stdout + error.message,
  );
}, 240_000);

beforeEach(async () => {
  tenant = await createTenant();
  key = tenant.key;
  Object.assign(relay, { faults: [], calls: [] });
});

afterAll(async () => {
  relay.close();
  await rm(folder, { recursive: true });
});

async function createServiceOperator(name) {
  return (await cluster.first.admin.post('/v1/operators').send({ name, role: 'service' }).expect(201)).body;
}

function createTenant(fields = {}) {
  const external_id = `ü/${randomUUID()} %2F?`;
  return cluster.createTenant({ plan_name: 'test', monthly_usage_limit: 100, external_id, ...fields });
}

const signedIn = (path, { external_id }) => `${path}?user=${encodeURIComponent(external_id)}`;

/** Over 6 KB. It differs from another's only near its end, and `forged` has that other's signature. */
function longTokens(issuer) {
  const [token, other] = ['ada', 'bob'].map((sub) => issuer.token({ groups: 'g'.repeat(4600), sub }));
  return { token, other, forged: token.replace(/[^.]+$/, other.split('.')[2]) };
}

/** Of the 100 that the tenant has, with nothing left on hold. */
const expectCharged = (units) =>
  eventually(async () =>
    expect(await usageOf(key)).toMatchObject({ current_usage: units, remaining: 100 - units }),
  );

describe('the package', () => {
  it('has types that compile in ES modules and CommonJS', () => {
    expect(compilerOutput).toBe('');
  });

  it('installs one dependency and no framework', () => {
    expect(Object.keys(manifest.dependencies)).toEqual(['openapi-fetch']);
    for (const peer of Object.keys(manifest.peerDependencies)) {
      expect(manifest.peerDependenciesMeta[peer]).toEqual({ optional: true });
    }
  });

  it('spends, holds and reads, and returns a refusal as a value', async () => {
    const { stdout } = await run(process.execPath, ['script.mjs', `${relay.url}/`, key], { cwd: folder });
    expect(JSON.parse(stdout)).toMatchObject({
      settled: { ok: true, data: { current_usage: 5 } },
      released: { ok: true },
      refused: { ok: false, problem: { status: 429, code: 'quota_exceeded' } },
      usage: { ok: true, data: { remaining: 95 }, headers: { 'x-ratelimit-remaining': '95' } },
      generated: { tenant_id: tenant.id, current_usage: 5 },
    });
  });

  it('meters from a backend, and prints no token', async () => {
    const {
      id: tenantId,
      external_id: externalId,
      key,
    } = await createTenant({ entitlements: { sso: true } });
    const { key: managingKey } = await keyFor({ id: tenantId }, { scopes: ['manage'] });
    const input = {
      url: relay.url,
      serviceToken,
      adminToken: ADMIN_TOKEN,
      tenantId,
      externalId,
      key,
      managingKey,
    };
    const { stdout } = await run(process.execPath, ['backend.mjs', JSON.stringify(input)], { cwd: folder });
    const { batch, ...seen } = JSON.parse(stdout);
    expect(seen).toMatchObject({
      repeated: { data: { current_usage: 2 } },
      settled: { data: { current_usage: 5 } },
      released: { ok: true },
      checks: [{ data: { allowed: false, code: 'quota_exceeded' } }, { data: { allowed: true } }],
      adjusted: { data: { current_usage: 40, applied: { requests: -60 } } },
      usage: { data: { remaining: 60, entitlements: { sso: true } } },
      renamed: { data: { id: 'ada/ü 100%', name: 'Ada' } },
      spentByRun: [{ ok: true }, { problem: { status: 429, member: seen.run.data.member.id } }],
      memberUsage: { data: { member_usage: { requests: 2 } } },
      disabled: { data: { disabled: true } },
      stopped: { problem: { code: 'member_disabled', member: 'ada/ü 100%' } },
      noSegment: { printed: expect.stringContaining('cannot be empty') },
      verified: { data: { valid: true, tenant: { id: tenantId }, entitlements: { sso: true } } },
      edited: { data: { disabled: true } },
      outdated: { problem: { code: 'conflict' } },
      notValid: Array(2).fill({ ok: true, data: { valid: false, code: 'unauthenticated' } }),
      nameAsKey: { problem: { status: 401 } },
      wrongRole: { code: 'token_refused' },
      malformed: { printed: expect.stringContaining('serviceToken is empty or malformed') },
    });
    const ends = batch.map(
      ({ status, value }) => value?.data?.current_usage ?? value?.problem.status ?? status,
    );
    expect(ends).toEqual([2, 95, 429, 404, 413, 400, 'rejected', 100]);
    for (const token of [serviceToken, ADMIN_TOKEN]) expect(stdout).not.toContain(token);
  });

  it('records late usage, caps overage and reads statements', async () => {
    await at('2031-03-10T00:00:00Z');
    const pricing = { currency: 'USD', fee: '5', meters: [PER_UNIT] };
    const company = await customer({ monthly_usage_limit: 100, overage: [{ limit: 20 }], pricing });
    await at('2031-04-01T12:00:00Z');
    const input = {
      url: relay.url,
      serviceToken,
      adminToken: ADMIN_TOKEN,
      tenantId: company.id,
      managingKey: await company.keyWith({ scopes: ['usage', 'manage'] }),
      yesterday: '2031-03-31T12:00:00Z',
    };
    const { stdout } = await run(process.execPath, ['pricing.mjs', JSON.stringify(input)], { cwd: folder });
    const capped = { data: { caps: [{ own_cap: 20, max_cost: '2.00' }] } };
    const invalidDate = expect.stringContaining('invalid Date');
    expect(JSON.parse(stdout)).toMatchObject({
      capped,
      badCap: expect.stringContaining('requests'),
      recorded: { data: { current_usage: 0 } },
      batch: [{ requests: 5 }, invalidDate],
      undated: invalidDate,
      byKey: { problem: { status: 403 } },
      caps: [capped, capped],
      statements: [{ data: { data: [{ total: '5.00' }] } }, { data: { data: [{ total: '7.00' }] } }],
    });
  });

  it('takes a long JWT for a key, in batches that stay within a body’s size', async () => {
    const company = await createTenant({ monthly_usage_limit: 1000 });
    const down = await startIssuer({ tenant_id: company.id });
    down.intercept = (_, response) => Boolean(response.writeHead(500).end());
    const input = {
      url: relay.url,
      serviceToken,
      ...longTokens(await startIssuer({ tenant_id: company.id })),
      ofProviderDown: down.token({ sub: 'ada' }),
    };
    const { stdout } = await run(process.execPath, ['jwt.mjs', JSON.stringify(input)], { cwd: folder });
    const { batch, ...seen } = JSON.parse(stdout);
    const detail = 'The token’s signature is wrong.';
    expect(seen).toMatchObject({
      spent: { data: { current_usage: 2, member: 'ada' } },
      settled: { data: { current_usage: 5 } },
      verified: [{ data: { valid: true, member: { id: 'ada' } } }, { data: { valid: false, detail } }],
      tooLong: { problem: { status: 401, detail: expect.stringContaining('fewer claims') } },
      outages: Array(2).fill(expect.stringContaining(`The identity provider "${down.name}"`)),
    });
    expect(seen.verified[0].data).not.toHaveProperty('key');
    expect(batch.map(({ value }) => value.problem?.detail ?? value.ok)).toEqual([
      ...Array(200).fill(true),
      detail,
    ]);
    expect(await usedBy(company, 'ada')).toEqual([205]);
    expect(Math.max(...relay.calls.map(({ body }) => body.length))).toBeLessThanOrEqual(2 ** 20);
  });
});

describe.each([
  ['Express', ['express.cjs']],
  ['Express in batches', ['express.cjs']],
  ['Fastify', ['fastify.mjs']],
  ['Nest on Express', ['out/nest.mjs', 'express']],
  ['Nest on Fastify', ['out/nest.mjs', 'fastify']],
])('%s', (name, args) => {
  let app;
  beforeAll(async () => {
    app = await startApp(folder, args, relay.url, name.endsWith('in batches') ? serviceToken : undefined);
  });
  beforeEach(() => {
    app.events.length = 0;
  });
  afterAll(() => app.stop());

  const openCall = (path) =>
    get(app.url + path, { headers: { 'X-API-Key': key } }).on('error', () => undefined);
  async function hangUpDuring(path) {
    const call = openCall(path);
    await eventually(() => expect(app.events).toContain('working'));
    call.destroy();
  }

  it('charges, names the tenant and relays the limit headers', async () => {
    const { body, headers } = await app.get('/plain', key).expect(200);
    expect(body.tenant).toEqual({ id: tenant.id, planName: 'test' });
    expect(headers).toMatchObject({
      'x-ratelimit-remaining': '99',
      ratelimit: expect.stringContaining('r=99'),
    });
    await app.get('/free').expect(200);
    await expectCharged(1);
  });

  it('admits exactly the quota, then relays the refusal even when failing open', async () => {
    const small = await cluster.createTenant({ plan_name: 'test', monthly_usage_limit: 3 });
    const answers = await inParallel(6, () => app.get('/open', small.key));
    expect(countStatuses(answers)).toEqual({ 200: 3, 429: 3 });
    const { body, headers } = answers.find(({ status }) => status === 429);
    expect(body).toMatchObject({ status: 429, code: 'quota_exceeded', 'violated-policies': ['monthly'] });
    expect(headers['content-type']).toMatch(/^application\/problem\+json/);
    expect(Number(headers['retry-after'])).toBeGreaterThan(0);
    await eventually(() => expect(app.events).toEqual(['working', 'working', 'working']));
  });

  it('spends a feature’s cost, upfront and on success, and takes no record for a cost', async () => {
    const priced = await customer({ monthly_usage_limit: 100, feature_costs: { export: { requests: 3 } } });
    await app.get(`/priced?key=${priced.key}&pages=2`).expect(200);
    await app.get('/heldExport', priced.key).expect(200);
    await app.get('/heldExport?cost=1', priced.key).expect(200);
    await app.get('/recorded', priced.key).expect(500);
    const spent = 3 * (2 + 5 + 1);
    await eventually(async () =>
      expect(await priced.usage()).toMatchObject({ current_usage: spent, remaining: 100 - spent }),
    );
  });

  it('takes key, cost and feature from options, and rejects a cost that is no number', async () => {
    await app.get(`/priced?key=${key}&pages=7`).expect(200);
    await app.get(`/priced?key=${key}&pages=many`).expect(500);
    const { body } = await cluster.first.withKey(key).get('/v1/usage/history?group_by=feature');
    expect(body.data).toMatchObject([{ feature: 'export', amount: 7 }]);
  });

  it('charges the member that the option or the key names, and relays its refusals even when failing open', async () => {
    await cluster.putPlan('seats', { require_member: true, max_members: 2 });
    const company = await createTenant({ plan_name: 'seats' });
    await plant(company, { ada: { quotas: [budget(7)] }, off: { disabled: true } });
    const ada = await keyFor(company, { member: 'ada' });
    for (const [path, caller, status, body] of [
      ['/held?member=ada', company, 200, { member: 'ada' }],
      ['/plain?member=ada', company, 200, { member: 'ada' }],
      ['/plain?member=', ada, 200, { member: 'ada' }],
      ['/plain?seat=42', company, 200, { member: '42' }],
      ['/open?seat=many', company, 500, {}],
      ['/open?member=%09', company, 400, { code: 'invalid_request' }],
      ['/open?member=ada', company, 429, { code: 'quota_exceeded', member: 'ada' }],
      ['/open?member=off', company, 403, { code: 'member_disabled', member: 'off' }],
      ['/open', company, 403, { code: 'member_required' }],
      ['/open?member=third', company, 403, { code: 'too_many_members' }],
      ['/open?member=42', ada, 403, { code: 'forbidden' }],
    ]) {
      const answer = await app.get(path, caller.key);
      expect({ path, status: answer.status, body: answer.body }).toMatchObject({ path, status, body });
    }
    await eventually(async () => expect(await usedBy(company, 'ada', '42')).toEqual([7, 1]));
  });

  it('takes the key as a bearer token', async () => {
    await app.get('/plain').set('Authorization', `Bearer ${key}`).expect(200);
    await expectCharged(1);
  });

  it('takes long JWTs, tells them apart, and says why one is refused even when failing open', async () => {
    const { token, other, forged } = longTokens(await startIssuer({ tenant_id: tenant.id }));
    const call = (path, jwt) => app.get(path).set('Authorization', `Bearer ${jwt}`);
    expect((await call('/plain', token).expect(200)).body.member).toBe('ada');
    expect((await call('/held', other).expect(200)).body.member).toBe('bob');
    const { body } = await call('/open', forged)
      .expect(401)
      .expect('WWW-Authenticate', /invalid_token/);
    expect(body.detail).toBe('The token’s signature is wrong.');
    await eventually(async () => expect(await usedBy(tenant, 'ada', 'bob')).toEqual([1, 5]));
  });

  it('takes a long JWT whose header begins with a line break, as the server does', async () => {
    const issuer = await startIssuer({ tenant_id: tenant.id });
    const [header, claims] = longTokens(issuer)
      .token.split('.')
      .map((part) => Buffer.from(part, 'base64url').toString());
    const token = signTexts(issuer.keys[0], header.replace('{', '{\n'), claims);
    expect((await app.get('/plain', token).expect(200)).body.member).toBe('ada');
  });

  it("ignores the end client's idempotency key", async () => {
    await inParallel(2, () => app.get('/plain', key).set('Idempotency-Key', 'same').expect(200));
    await expectCharged(2);
  });

  it.each(['drop answer', 'silence', 503])('charges once after a first attempt meets: %s', async (fault) => {
    relay.faults = [fault];
    await app.get('/plain', key).expect(200);
    expect(relay.calls).toHaveLength(2);
    await expectCharged(1);
  });

  it('fails closed after its retries, unless told to fail open', async () => {
    relay.faults = ['cut', 'cut', 'cut', 503];
    const { body } = await app.get('/plain', key).expect(503).expect('Retry-After', '1');
    expect(body.code).toBe('unavailable');
    await app.get('/open', key).expect(200, { tenant: null });
    expect(relay.calls).toHaveLength(4);
  });

  it.each([200, 302, 404, 500])('does not fail open on a %i that is no verdict', async (status) => {
    relay.faults = [status];
    await app.get('/open', key).expect(503);
  });

  it('never fails open for an unusable key', async () => {
    await app.get('/open', 'tg_unknown').expect(401);
    relay.faults = Array(8).fill('cut');
    for (const unusable of [undefined, '', 'k'.repeat(9000)]) await app.get('/open', unusable).expect(401);
    await app.get(`/priced?pages=1&key=${encodeURIComponent('tg_\n鍵')}`).expect(401);
  });

  describe('charging on success', () => {
    it.each([
      ['the estimate', '/held', 200, 5],
      ['the reported cost', '/held?cost=8', 200, 8],
      ['the estimate if the reported cost is refused', '/held?cost={"meters":{"unknown":1}}', 200, 5],
      ['work that outlasts its hold', '/brief?wait=1200', 200, 5],
      ['nothing when the handler throws', '/held?fail=1', 500, 0],
    ])('charges %s', async (_case, path, status, units) => {
      await app.get(path, key).expect(status);
      await expectCharged(units);
    });

    it('holds and settles once when answers are lost', async () => {
      relay.faults = ['drop answer', undefined, 'drop answer'];
      await app.get('/held', key).expect(200);
      await eventually(() => expect(relay.calls).toHaveLength(4));
      await expectCharged(5);
    });

    it.each([
      ['work that then succeeds', '/held?outlive=1&wait=50&cost=2', 2],
      ['nothing for work that then fails', '/held?outlive=1&fail=1', 0],
      ['a stream that it abandons', '/held?begin=1&cost=3', 3],
    ])('charges a client that hangs up: %s', async (_case, path, units) => {
      await hangUpDuring(path);
      await expectCharged(units);
    });

    it('does no work for a client that left while its hold was placed', async () => {
      // The app shows that it has noticed by closing its half of the connection too.
      relay.faults = [() => new Promise((resolve) => call.socket.end().on('close', resolve))];
      const call = openCall('/held');
      await eventually(() => expect(relay.calls.map(({ method }) => method)).toEqual(['POST', 'DELETE']));
      await expectCharged(0);
      expect(app.events).toEqual([]);
    });

    it('reports a settlement that it could not deliver', async () => {
      relay.faults = [undefined, 'cut', 'cut'];
      await app.get('/held', key).expect(200);
      await eventually(() => expect(app.events.join()).toContain('could not settle'));
    });
  });
});

describe.each([
  ['Express', ['express.cjs']],
  ['Fastify', ['fastify.mjs']],
  ['Nest', ['out/nest.mjs', 'express']],
])('%s with its own sign-in', (_name, args) => {
  let app;
  beforeAll(async () => {
    app = await startApp(folder, args, relay.url, serviceToken);
  });
  afterAll(() => app.stop());

  it('charges whoever is signed in, and takes a key only where it is told to', async () => {
    await app.get(signedIn('/mine', tenant)).expect(200, { tenant: { id: tenant.id, planName: 'test' } });
    for (const path of ['/mine', '/mineHeld']) await app.get(path, key).expect(401);
    await app.get('/either', key).expect(200);
    await expectCharged(2);
  });

  it('holds, and then settles or releases, by id', async () => {
    await app.get(`/mineHeld?id=${tenant.id}&cost=3`).expect(200).expect('X-RateLimit-Remaining', '95');
    await app.get(`/mineHeld?id=${tenant.id}&fail=1`).expect(500);
    await expectCharged(3);
  });
});

describe('a gate with a service token', () => {
  let app;
  beforeAll(async () => {
    app = await startApp(folder, ['express.cjs'], relay.url, serviceToken);
  });
  afterAll(() => app.stop());

  const reported = (text) => eventually(() => expect(app.events.join()).toContain(text));

  /** Keeps both of the batches that may be in flight waiting, so that the calls to `paths` form one. */
  async function inOneBatch(paths, ...faults) {
    const other = await createTenant();
    let open;
    const opened = new Promise((resolve) => (open = resolve));
    relay.faults = [() => opened, () => opened, ...faults];
    const blockers = [];
    for (const count of [1, 2]) {
      blockers.push(app.get(signedIn('/mine', other)).then());
      await eventually(() => expect(relay.calls).toHaveLength(count));
    }
    app.events.length = 0;
    const answers = Promise.all(paths.map((path) => app.get(path)));
    await eventually(() =>
      expect(app.events.filter((event) => event === 'named')).toHaveLength(paths.length),
    );
    open();
    await Promise.all(blockers);
    return { answers: await answers, sent: relay.calls.slice(2).map(({ body }) => JSON.parse(body).calls) };
  }

  it('requires an entitlement', async () => {
    await app.get(signedIn('/sso', tenant)).expect(403);
    await expectCharged(0);
    const entitled = await createTenant({ entitlements: { sso: true }, monthly_usage_limit: 1 });
    await app.get(signedIn('/sso', entitled)).expect(200);
    await app.get(signedIn('/sso', entitled)).expect(429);
  });

  it('gathers calls, of which each stands alone and is charged once though the answer is lost', async () => {
    const small = signedIn('/mine', await createTenant({ monthly_usage_limit: 3 }));
    const bad = ['/mine?user=nobody', `${signedIn('/mine', tenant)}&feature=${'x'.repeat(99)}`];
    const paths = [...Array(5).fill(small), signedIn('/mine', tenant), ...bad];
    const { answers, sent } = await inOneBatch(paths, 'drop answer');
    expect(sent[0]).toHaveLength(8);
    expect(sent).toEqual([sent[0], sent[0]]);
    expect(countStatuses(answers)).toEqual({ 200: 4, 429: 2, 403: 1, 400: 1 });
    await expectCharged(1);
    await reported('there is no tenant');
  });

  it('names the member in a check and in a hold', async () => {
    await cluster.putPlan('named', { require_member: true, entitlements: { sso: true } });
    const company = await createTenant({ plan_name: 'named' });
    await app.get(`${signedIn('/sso', company)}&member=ada`).expect(200);
    await app.get(`/mineHeld?id=${company.id}&member=ada&cost=3`).expect(200);
    expect((await app.get(`/mineHeld?id=${company.id}`).expect(403)).body.code).toBe('member_required');
    await eventually(async () => expect(await usedBy(company, 'ada')).toEqual([4]));
  });

  it('settles for a JWT that stopped working after its hold was placed', async () => {
    const issuer = await startIssuer({ tenant_id: tenant.id });
    relay.faults = [() => cluster.first.admin.delete(issuer.path).expect(204)];
    await app.get('/held?cost=3', issuer.token({ sub: 'ada' })).expect(200);
    await expectCharged(3);
    expect(await usedBy(tenant, 'ada')).toEqual([3]);
  });

  it('gives each member in a batch its own verdict', async () => {
    await plant(tenant, { ada: { quotas: [budget(0)] }, off: { disabled: true } });
    const members = ['ada', 'bob', 'off', 'cy'];
    const { answers } = await inOneBatch(members.map((id) => `${signedIn('/mine', tenant)}&member=${id}`));
    expect(answers.map(({ status }) => status)).toEqual([429, 200, 403, 200]);
    expect(answers.map(({ body }) => body.member)).toEqual(members);
    expect(await usedBy(tenant, ...members)).toEqual([0, 1, 0, 1]);
  });

  it('repeats only the call whose result is 503', async () => {
    const rewrite = ({ results }) => ({ results: results.with(1, { status: 503 }) });
    const { answers, sent } = await inOneBatch(Array(3).fill(signedIn('/mine', tenant)), { rewrite });
    expect(answers.map(({ body }) => body.tenant.id)).toEqual(Array(3).fill(tenant.id));
    expect(sent.slice(1)).toEqual([[sent[0][1]]]);
    await expectCharged(3);
  });

  it.each([
    ['too few results', { rewrite: () => ({ results: [] }) }],
    ['a 200 without usage', { rewrite: () => ({ results: [{ status: 200 }] }) }],
    ['its own headers', 'echo'],
  ])('does not fail open, or print its token, when answered with %s', async (_case, fault) => {
    app.events.length = 0;
    relay.faults = [fault];
    await app.get(signedIn('/mine', tenant)).expect(503);
    await reported('unexpected_answer');
    expect(app.events.join()).not.toContain(serviceToken);
  });

  it('keeps a tenant that is stuck behind a lock from failing the others', async () => {
    const stuck = await createTenant();
    const locker = new pg.Client(cluster.db.url);
    await locker.connect();
    try {
      await locker.query('BEGIN');
      await locker.query('SELECT FROM tenants WHERE id = $1 FOR UPDATE', [stuck.id]);
      const batch = inOneBatch([signedIn('/mine', stuck), signedIn('/mine', tenant)]);
      await eventually(() => expect(relay.calls).toHaveLength(4));
      await locker.query('COMMIT');
      const { answers, sent } = await batch;
      expect(answers.map(({ body }) => body.tenant.id)).toEqual([stuck.id, tenant.id]);
      expect(sent[1]).toMatchObject([{ external_id: stuck.external_id }]);
      expect(await usageOf(stuck.key)).toMatchObject({ current_usage: 1 });
    } finally {
      await locker.end();
    }
  });
});

it('blames a revoked service token on the application, even when failing open', async () => {
  const { token, operator } = await createServiceOperator('revoked');
  const app = await startApp(folder, ['express.cjs'], relay.url, token);
  try {
    await app.get(signedIn('/mine', tenant)).expect(200);
    await cluster.first.admin.delete(`/v1/operators/${operator.id}`).expect(204);
    for (const path of [signedIn('/mine', tenant), `/mineHeld?id=${tenant.id}`, '/open'])
      await app.get(path, key).expect(503);
    await eventually(() => expect(app.events.filter((event) => /token_refused/.test(event))).toHaveLength(3));
    expect(app.events.join()).not.toContain(token);
    await expectCharged(1);
  } finally {
    await app.stop();
  }
});
