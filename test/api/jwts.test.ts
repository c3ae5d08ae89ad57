import { createHash, createHmac, randomUUID } from 'node:crypto';
import { AUDIENCE, asJwk, newSigningKey, signTexts } from '../../scripts/stand-ins/token-issuer.js';
import { eventually, expectProblem, inParallel } from '../support/calls.js';
import { useCluster } from '../support/cluster.js';
import { useGatewayRules } from '../support/gateway.js';
import { useIdentityProviders } from '../support/identity.js';
import { budget, memberCalls } from '../support/members.js';
import { scrape } from '../support/metrics.js';
import { gate } from '../support/providers.js';
import { tablesHolding } from '../support/tables-holding.js';
import { chargesOf, SECRETS_KEY, sendJson, useUpstreams } from '../support/upstream.js';

const cluster = useCluster({ replicas: 2, env: { SECRETS_KEY, LOG_LEVEL: 'trace' } });
const { startIssuer } = useIdentityProviders(cluster);
const startUpstream = useUpstreams(cluster);
const { putRoutes, check } = useGatewayRules(cluster);
const { keyFor, patch, usedBy } = memberCalls(cluster);

const NOW = Date.parse('2030-01-10T00:00:00Z');
const seconds = (offset) => NOW / 1000 + offset;
const encoded = (part) => Buffer.from(JSON.stringify(part)).toString('base64url');
const echo = ({ headers }, response) => sendJson(response, headers);

const createTenant = (fields = {}) =>
  cluster.createTenant({
    plan_name: 'test',
    monthly_usage_limit: 1000,
    external_id: randomUUID(),
    ...fields,
  });
const patchTenant = ({ id }, fields) =>
  cluster.first.admin.patch(`/v1/tenants/${id}`).send(fields).expect(200);
const spentBy = async ({ id }) => (await cluster.first.admin.get(`/v1/tenants/${id}`)).body.current_usage;
const spend = (token, replica = cluster.second) => replica.withToken(token).post('/v1/usage/increment');
const batch = async (calls, replica = cluster.second) =>
  (await replica.admin.post('/v1/usage/batch').send({ calls }).expect(200)).body.results;
const metric = async (name) => (await scrape(cluster.second)).samples[`tallygate_${name}`];

let tenant, issuer, token, upstream;
const setCallers = (callers, provider = issuer) =>
  provider.put({ callers: { audience: AUDIENCE, ...callers } }).expect(200);

beforeEach(async () => {
  tenant = await createTenant();
  issuer = await startIssuer({ tenant_id: tenant.id });
  token = issuer.token({ sub: 'ada' });
});

async function expectRefused(refusedToken, words) {
  const answer = await spend(refusedToken);
  expectProblem(answer, 401, 'unauthenticated');
  expect(answer.body.detail).toContain(words);
  expect(answer.headers['www-authenticate']).toContain('invalid_token');
}

const ofUsage = (usage) => [usage?.tenant_id, usage?.member];
const ofHeaders = (headers) => [headers['x-tenant-id'], headers['x-member-id']];
const resultOf = ({ status, body }, caller) => (status < 300 ? { caller } : { code: body.code });
const atGateway = (door) => async (client) => {
  const answer = await client.get(`/v1/gateway/${door}`);
  const problem = answer.headers['x-tallygate-problem'];
  return problem ? { code: JSON.parse(problem).code } : resultOf(answer, ofHeaders(answer.headers));
};

/** Each has what it charges, and a call that resolves with the tenant and member as `caller`, or a refusal's `code`. */
const WAYS_IN = {
  'an increment': [
    1,
    async (client) => {
      const answer = await client.post('/v1/usage/increment');
      return resultOf(answer, ofUsage(answer.body));
    },
  ],
  'a check': [
    0,
    async (client) => {
      const answer = await client.post('/v1/usage/check');
      return resultOf(answer, ofUsage(answer.body.usage));
    },
  ],
  'a reading of usage': [
    0,
    async (client) => {
      const answer = await client.get('/v1/usage');
      return resultOf(answer, ofUsage(answer.body));
    },
  ],
  'a reservation': [
    1,
    async (client) => {
      const held = await client.post('/v1/usage/reservations');
      if (held.ok) await client.post(`/v1/usage/reservations/${held.body.id}/settle`).expect(200);
      return resultOf(held, ofUsage(held.body.usage));
    },
  ],
  'a batch': [
    1,
    async (_, replica, api_key) => {
      const [{ status, usage, problem }] = await batch([{ api_key }], replica);
      return resultOf({ status, body: problem }, ofUsage(usage));
    },
  ],
  'a verification': [
    0,
    async (_, replica, api_key) => {
      const { body } = await replica.admin.post('/v1/keys/verify').send({ api_key }).expect(200);
      expect(body.key).toBeUndefined();
      return body.valid ? { caller: [body.tenant.id, body.member.id] } : { code: body.code };
    },
  ],
  'Caddy and Traefik': [1, atGateway('forward-auth')],
  nginx: [1, atGateway('nginx')],
  Envoy: [1, atGateway('envoy/things')],
  'the proxy': [
    1,
    async (client) => {
      const answer = await client.get(upstream.path);
      return resultOf(answer, ofHeaders(answer.body));
    },
  ],
  'a run': [
    1,
    async (client, replica) => {
      const opened = await client.post('/v1/runs').send({ quotas: [budget(10)], ttl_seconds: 60 });
      const spent = opened.ok && (await replica.spend(opened.body.api_key).expect(200));
      return resultOf(opened, [spent.body?.tenant_id, opened.body.member?.parent]);
    },
  ],
};
const through = (way, secret, replica = cluster.second) =>
  WAYS_IN[way][1](replica.withToken(secret), replica, secret);

describe.each(Object.keys(WAYS_IN))('at %s, a token', (way) => {
  const [cost] = WAYS_IN[way];
  beforeEach(async () => {
    if (way === 'the proxy') upstream = await startUpstream(echo);
  });

  test('acts as its member on every replica, until it expires', async () => {
    await cluster.db.setClock(NOW);
    const brief = issuer.token({ sub: 'ada', exp: seconds(0) });
    for (const replica of [...cluster.replicas, ...cluster.replicas])
      expect(await through(way, brief, replica)).toEqual({ caller: [tenant.id, 'ada'] });
    await eventually(async () => expect(await usedBy(tenant, 'ada')).toEqual([4 * cost]));

    await cluster.db.setClock(NOW + 60_000);
    expect(await through(way, brief)).toEqual({ code: 'unauthenticated' });
    const forged = issuer.token({ sub: 'ada', exp: seconds(600) }, {}, newSigningKey('ES256'));
    expect(await through(way, forged)).toEqual({ code: 'unauthenticated' });
    expect(await spentBy(tenant)).toBe(4 * cost);
  });

  test('follows each change from the next call on, on the other replica', async () => {
    const other = await createTenant();
    const named = issuer.token({ sub: 'ada', oid: 'a-1' });
    const answer = () => through(way, named);
    expect(await answer()).toEqual({ caller: [tenant.id, 'ada'] });
    await cluster.putPlan('unrelated', { quotas: [] });
    expect(await answer()).toEqual({ caller: [tenant.id, 'ada'] });
    await setCallers({ tenant_id: other.id });
    expect(await answer()).toEqual({ caller: [other.id, 'ada'] });
    await setCallers({ tenant_id: other.id, member_claim: 'oid' });
    expect(await answer()).toEqual({ caller: [other.id, 'a-1'] });

    await patchTenant(other, { status: 'suspended' });
    expect(await answer()).toEqual({ code: 'tenant_suspended' });
    await patchTenant(other, { status: 'active' });
    await patch(other, 'a-1', { disabled: true }).expect(200);
    expect(await answer()).toEqual({ code: 'member_disabled' });
    await setCallers({ tenant_id: other.id, audience: 'another' });
    expect(await answer()).toEqual({ code: 'unauthenticated' });
    await setCallers({ tenant_id: other.id });
    expect(await answer()).toEqual({ caller: [other.id, 'ada'] });
    await cluster.first.admin.delete(issuer.path).expect(204);
    expect(await answer()).toEqual({ code: 'unauthenticated' });
    await eventually(async () =>
      expect([await spentBy(tenant), await spentBy(other)]).toEqual([2 * cost, 3 * cost]),
    );
  });
});

describe('a signature', () => {
  test('may be made with any asymmetric algorithm', async () => {
    const rsa = newSigningKey();
    issuer.keys = [
      ...['RS256', 'RS384', 'RS512', 'PS256', 'PS384', 'PS512'].map((algorithm) => ({
        ...rsa,
        id: algorithm,
        algorithm,
      })),
      ...['ES256', 'ES384', 'ES512', 'EdDSA', 'Ed25519'].map(newSigningKey),
    ];
    for (const key of issuer.keys) {
      const { status } = await spend(issuer.token({ sub: 'ada' }, {}, key));
      expect([key.algorithm, status]).toEqual([key.algorithm, 200]);
    }
  });

  test('cannot be left out, or be made with the public key as a shared secret', async () => {
    const key = newSigningKey();
    issuer.keys = [key];
    const [, claims, signature] = issuer.token({ sub: 'ada' }).split('.');
    const signedWith = (alg) => `${encoded({ alg, kid: key.id })}.${claims}`;
    for (const alg of ['none', 'None', undefined]) {
      await expectRefused(`${signedWith(alg)}.`, 'must be signed with one of RS256');
      await expectRefused(`${signedWith(alg)}.${signature}`, 'must be signed with one of RS256');
    }
    for (const secret of [
      key.publicKey.export({ type: 'spki', format: 'pem' }),
      key.publicKey.export({ type: 'spki', format: 'der' }),
      JSON.stringify(asJwk(key, key.publicKey)),
    ]) {
      const mac = createHmac('sha256', secret).update(signedWith('HS256')).digest('base64url');
      await expectRefused(`${signedWith('HS256')}.${mac}`, 'must be signed with one of RS256');
    }
    expect(issuer.requests).toEqual([]);
    await expectRefused(`${signedWith('RS256')}.`, 'signature is wrong');
  });

  test('is checked with the provider’s keys, and never with one that the token brings', async () => {
    const own = newSigningKey('ES256');
    const brought = { jwk: asJwk(own, own.publicKey), jku: `${issuer.url}/brought` };
    await expectRefused(issuer.token({ sub: 'ada' }, brought, own), 'does not publish');
    for (const kid of [issuer.keys[0].id, undefined])
      await expectRefused(issuer.token({ sub: 'ada' }, { ...brought, kid }, own), 'signature is wrong');
    expect(issuer.requests).not.toContain('/brought');
  });

  test('of one provider does not serve for another', async () => {
    const second = await startIssuer({ tenant_id: (await createTenant()).id });
    await spend(second.token({ sub: 'ada' })).expect(200);
    await expectRefused(second.token({ sub: 'ada', iss: issuer.url }), 'does not publish');
  });

  test('without a key id is tried with the first four keys that fit', async () => {
    const fitting = Array.from({ length: 5 }, () => newSigningKey('ES256'));
    issuer.keys = [newSigningKey('EdDSA'), ...fitting];
    const signedWith = (key) => issuer.token({ sub: 'ada' }, { kid: undefined }, key);
    await spend(signedWith(fitting[3])).expect(200);
    await expectRefused(signedWith(fitting[4]), 'signature is wrong');
  });

  test('covers the whole token, however much of it a remembered one shares', async () => {
    const padding = 'x'.repeat(6000);
    const [ada, bob] = ['ada', 'bob'].map((sub) => issuer.token({ padding, sub }));
    expect(ada.slice(0, 8000)).toBe(bob.slice(0, 8000));
    for (const [secret, member] of [ada, bob, ada, bob].map((one, index) => [one, ['ada', 'bob'][index % 2]]))
      expect((await spend(secret).expect(200)).body.member).toBe(member);
    const withSignatureOf = (one, other) => one.replace(/[^.]*$/, other.split('.')[2]);
    await expectRefused(withSignatureOf(bob, ada), 'signature is wrong');
    await expectRefused(ada.slice(0, -4), 'signature is wrong');
  });
});

describe('a token', () => {
  test('needs its provider’s issuer and audience', async () => {
    for (const claims of [{ iss: `${issuer.url}/` }, { aud: ['other', AUDIENCE] }])
      await spend(issuer.token({ sub: 'ada', ...claims })).expect(200);
    for (const iss of [undefined, `${issuer.url}/more`, issuer.url.slice(0, -1), [issuer.url]])
      await expectRefused(issuer.token({ sub: 'ada', iss }), '"iss"');
    for (const aud of [undefined, [], 'other', `${AUDIENCE}2`, AUDIENCE.toUpperCase(), { AUDIENCE }])
      await expectRefused(issuer.token({ sub: 'ada', aud }), '"aud"');
  });

  test('needs an expiry, and may be a minute out by the database’s clock', async () => {
    await cluster.db.setClock(NOW);
    const timed = (times) => issuer.token({ sub: 'ada', exp: seconds(600), ...times });
    for (const times of [{ exp: seconds(-59) }, { nbf: seconds(60) }, { exp: 1e300 }])
      await spend(timed(times)).expect(200);
    for (const exp of [undefined, null, String(seconds(600))]) await expectRefused(timed({ exp }), '"exp"');
    await expectRefused(timed({ nbf: 'soon' }), '"nbf"');
    await expectRefused(timed({ exp: seconds(-60) }), 'expired 60 seconds ago');
    await expectRefused(
      timed({ nbf: seconds(61) }),
      'another 61 seconds. It is 2030-01-10T00:00:00.000Z here',
    );
  });

  test('may be spelled with spaces and line breaks, and be sent wherever a key may', async () => {
    const [key] = issuer.keys;
    const claims = { iss: issuer.url, aud: AUDIENCE, exp: 4e9, sub: 'ada' };
    const spelled = signTexts(key, `{\r\n "alg": "ES256"\r\n}`, JSON.stringify(claims, null, 2));
    await spend(spelled).expect(200);
    for (const header of ['X-API-Key', 'api-key', 'x-goog-api-key'])
      await cluster.first.anonymous.post('/v1/usage/increment').set(header, token).expect(200);
  });

  test('that is malformed, opaque or encrypted is a 401, and the provider is not asked', async () => {
    const [header] = token.split('.');
    for (const claims of ['e30x', encoded(null), encoded([])])
      await expectRefused(`${header}.${claims}.c2ln`, 'nor a well-formed JWT');
    const encrypted = `${encoded({ alg: 'RSA-OAEP', enc: 'A256GCM' })}.a2V5.aXY.dGV4dA.dGFn`;
    for (const secret of ['opaque', encrypted]) expectProblem(await spend(secret), 401, 'unauthenticated');
    expect(issuer.requests).toEqual([]);
  });

  test('may be large, as long as all headers fit in 16 KiB', async () => {
    const withGroups = (count) =>
      issuer.token({ sub: 'ada', groups: Array.from({ length: count }, () => randomUUID()) });
    await spend(withGroups(200)).expect(200);
    await spend(withGroups(400)).expect(400);
  });

  test('is refused before its body is, also where it was remembered', async () => {
    await spend(token).expect(200);
    await spend(token).send({ amount: -1 }).expect(400);
    await cluster.first.admin.delete(issuer.path).expect(204);
    await spend(token).send({ amount: -1 }).expect(401);
  });

  test('cannot manage keys, sign in or act as an operator', async () => {
    const client = cluster.first.withToken(token);
    expectProblem(await client.post('/v1/keys').send({ name: 'mine' }), 403, 'forbidden');
    expectProblem(await client.post('/v1/portal/session'), 403, 'forbidden');
    expectProblem(await client.get('/v1/tenants'), 401, 'unauthenticated');
  });

  test('with two providers’ audiences goes to the older, also where it was remembered', async () => {
    const other = await createTenant();
    const newer = await startIssuer({ tenant_id: other.id });
    await newer.put({ issuer: issuer.url, callers: { audience: 'newer', tenant_id: other.id } }).expect(200);
    const both = issuer.token({ sub: 'ada', aud: ['newer', 'older'] });
    expect((await spend(both).expect(200)).body.tenant_id).toBe(other.id);
    await setCallers({ tenant_id: tenant.id, audience: 'older' });
    // Another token is the first to make the replica read the providers again.
    await spend(issuer.token({ sub: 'bob', aud: 'newer' })).expect(200);
    expect((await spend(both).expect(200)).body.tenant_id).toBe(tenant.id);
  });

  test('that was imported as a key is that key, whether or not it would pass as a token', async () => {
    const other = await createTenant();
    for (const secret of [token, issuer.token({ sub: 'ada', exp: 1 })]) {
      await keyFor(other, { sha256: createHash('sha256').update(secret).digest('hex') });
      for (const way of ['an increment', 'a batch', 'an increment'])
        expect(await through(way, secret)).toEqual({ caller: [other.id, undefined] });
    }
    expect(issuer.requests).toEqual([]);
  });

  test('is a token again once the key that it was imported as is revoked', async () => {
    const other = await createTenant();
    const { id } = await keyFor(other, { sha256: createHash('sha256').update(token).digest('hex') });
    expect((await spend(token).expect(200)).body.tenant_id).toBe(other.id);
    await cluster.first.admin.delete(`/v1/tenants/${other.id}/keys/${id}`).expect(204);
    // A replica that remembers the key refuses the call from which it learns of that.
    await spend(token).expect(401);
    for (const replica of cluster.replicas)
      expect((await spend(token, replica)).body).toMatchObject({ tenant_id: tenant.id, member: 'ada' });
  });
});

describe('tenant_claim', () => {
  beforeEach(() => setCallers({ tenant_claim: 'company.id' }));
  const tokenOf = (id) => issuer.token({ sub: 'ada', company: { id } });

  test('names an existing tenant by its external id, with exactly one value', async () => {
    const numbered = await createTenant({ external_id: '4711' });
    expect((await spend(tokenOf(tenant.external_id))).body.tenant_id).toBe(tenant.id);
    expect((await spend(tokenOf(4711))).body.tenant_id).toBe(numbered.id);
    for (const id of ['nobody', tenant.id]) await expectRefused(tokenOf(id), 'No tenant has the external id');
    await expectRefused(tokenOf(undefined), '"company.id" is missing');
    for (const id of [[tenant.external_id, '4711'], 'a\0b', ''])
      await expectRefused(tokenOf(id), 'must be one value');
  });

  test('follows the external id to another tenant, and ends with the tenant', async () => {
    const { external_id } = tenant;
    const moving = tokenOf(external_id);
    await spend(moving).expect(200);
    await patchTenant(tenant, { external_id: null });
    const heir = await createTenant({ external_id });
    expect((await spend(moving).expect(200)).body.tenant_id).toBe(heir.id);
    expect([await spentBy(tenant), await spentBy(heir)]).toEqual([1, 1]);
    await patchTenant(heir, { status: 'suspended' });
    await cluster.first.admin.delete(`/v1/tenants/${heir.id}`).expect(204);
    await expectRefused(moving, 'No tenant has the external id');
  });
});

describe('under load on two replicas', () => {
  const SPENDING = ['an increment', 'a reservation', 'a batch', 'nginx', 'the proxy'];
  beforeEach(async () => {
    upstream = await startUpstream(echo);
  });

  test('tokens spend a quota exactly', async () => {
    await patchTenant(tenant, { monthly_usage_limit: 40 });
    const members = ['ada', 'bob', 'cy'];
    const answers = await inParallel(90, (index) =>
      through(SPENDING[index % 5], issuer.token({ sub: members[index % 3] }), cluster.replicaFor(index)),
    );
    expect(answers.filter(({ code }) => code)).toEqual(Array(50).fill({ code: 'quota_exceeded' }));
    await eventually(async () =>
      expect(await chargesOf(cluster, tenant)).toMatchObject({ requests: 40, holds: 0 }),
    );
    expect(await usedBy(tenant, ...members)).toEqual(
      members.map((id) => answers.filter(({ caller }) => caller?.[1] === id).length),
    );
  });

  test('edits of a plan and of the provider’s label refuse nothing, and charge nothing twice', async () => {
    let isEditing = true;
    let calls = 0;
    const callers = inParallel(10, async (index) => {
      for (; isEditing; calls++) {
        const answer = await through(SPENDING[index % 5], token, cluster.replicaFor(index));
        expect(answer).toEqual({ caller: [tenant.id, 'ada'] });
      }
    });
    await patchTenant(tenant, { monthly_usage_limit: 1e9 });
    // A gateway's or the proxy's call gives up after five edits in its lifetime.
    for (const limit of [1, 2]) await cluster.putPlan('unrelated', { max_members: limit });
    await issuer.put({ label: 'Renamed', callers: { audience: AUDIENCE, tenant_id: tenant.id } }).expect(200);
    isEditing = false;
    await callers;
    await eventually(async () => expect(await chargesOf(cluster, tenant)).toMatchObject({ requests: calls }));
    expect(issuer.requests.filter((path) => path === '/jwks')).toHaveLength(2);
  });
});

test('a gateway’s route that has become public admits a remembered token that is no longer valid', async () => {
  const ask = () => check('/things', { key: token, replica: cluster.second });
  await ask().expect(200);
  await setCallers({ tenant_id: tenant.id, audience: 'another' });
  await putRoutes({ path_prefix: '/things', public: true }).expect(200);
  expect(ofHeaders((await ask().expect(200)).headers)).toEqual(['', '']);
});

describe('a batch', () => {
  test('gives each token its own answer, beside keys', async () => {
    const secrets = [token, issuer.token({ sub: 'bob', aud: 'other' }), tenant.key, token];
    const results = await batch(secrets.map((api_key) => ({ api_key })));
    expect(results.map(({ status, usage }) => [status, usage?.current_usage])).toEqual([
      [200, 1],
      [401, undefined],
      [200, 2],
      [200, 3],
    ]);
    expect(results[1].problem.detail).toContain('"aud"');
  });

  test('decides the other tenants’ calls while a new member waits for its own tenant’s lock', async () => {
    const other = await createTenant();
    await through('a check', token);
    const calls = [{ api_key: issuer.token({ sub: 'bob' }) }, { api_key: other.key }];
    const unlock = await cluster.db.lockTenant(tenant.id);
    // The other call has little time left by then, which a loaded machine may miss.
    await eventually(async () => {
      // The new member waits behind these, each of which waits for the lock in turn.
      const runs = inParallel(2, () => through('a run', token));
      const [results] = await Promise.all([batch(calls), runs]);
      expect(results.map(({ status }) => status)).toEqual([503, 200]);
    }).finally(unlock);
    expect([await spentBy(tenant), await spentBy(other)]).toEqual([0, 1]);
  });

  test.each([
    ['a plan is edited', () => cluster.putPlan('unrelated', {}), [200, 200, 429], [2, 0]],
    ['its provider gets another tenant', ({ id }) => setCallers({ tenant_id: id }), [200, 200, 200], [0, 3]],
    ['its provider is deleted', () => cluster.first.admin.delete(issuer.path), [401, 401, 401], [0, 0]],
  ])('decides its tokens again, in order, if %s while it waits', async (_, change, statuses, spent) => {
    const other = await createTenant();
    await patchTenant(tenant, { monthly_usage_limit: 2 });
    await through('a check', token);
    const misses = await metric('lock_misses_total');
    const unlock = await cluster.db.lockTenant(tenant.id);
    const results = batch(Array(3).fill({ api_key: token }));
    try {
      await eventually(async () => expect(await metric('lock_misses_total')).toBeGreaterThan(misses));
      await change(other);
    } finally {
      await unlock();
    }
    expect((await results).map(({ status }) => status)).toEqual(statuses);
    expect([await spentBy(tenant), await spentBy(other)]).toEqual(spent);
  });
});

describe('a proxied call whose provider gets another tenant', () => {
  let other;
  beforeEach(async () => {
    other = await createTenant();
  });
  const call = ({ path }, secret = token) => cluster.second.withToken(secret).get(path);
  const expectCharged = (...requests) =>
    eventually(async () =>
      expect([await chargesOf(cluster, tenant), await chargesOf(cluster, other)]).toMatchObject(
        requests.map((count) => ({ requests: count, holds: 0 })),
      ),
    );

  test('gets no answer that was cached for the old one, and leaves none for it', async () => {
    const cacheable = (request, response) =>
      echo(request, response.setHeader('cache-control', 'max-age=600'));
    const cached = await startUpstream(cacheable, { cache: { ttl_seconds: 600 } });
    for (const { id } of [tenant, other, tenant]) {
      await setCallers({ tenant_id: id });
      // Once the replica has the new catalog, only the remembered token is out of date.
      await call({ path: '/v1/proxy/unknown' }, tenant.key).expect(404);
      for (let calls = 0; calls < 2; calls++)
        expect((await call(cached).expect(200)).body['x-tenant-id']).toBe(id);
    }
    expect(cached.calls).toHaveLength(2);
    await expectCharged(4, 2);
  });

  test('is redacted with the new one’s hashes', async () => {
    const redact = { patterns: ['email'], mode: 'hash' };
    const { path, calls } = await startUpstream(echo, { redact });
    const sentFor = async (secret) => {
      await cluster.second.withToken(secret).post(path).send({ to: 'ada@example.com' }).expect(200);
      return calls.at(-1).json().to;
    };
    const [old, fresh] = [await sentFor(token), await sentFor(other.key)];
    expect(fresh).not.toBe(old);
    await setCallers({ tenant_id: other.id });
    expect(await sentFor(token)).toBe(fresh);
  });

  test('is refused for what is wrong with it, and not for its token', async () => {
    await call(await startUpstream(echo)).expect(200);
    await setCallers({ tenant_id: other.id });
    expectProblem(await call({ path: '/v1/proxy/unknown' }), 404, 'not_found');
  });

  test('stays with the old one once it is sent, and goes to the new one if it was still waiting', async () => {
    const { stall, open } = gate();
    const slow = await startUpstream((request, response) => stall().then(() => echo(request, response)), {
      concurrency: { limit: 1, max_wait_seconds: 60 },
    });
    const sent = call(slow).then();
    await eventually(() => expect(slow.calls).toHaveLength(1));
    const waiting = call(slow).then();
    await eventually(async () =>
      expect(await metric(`proxy_waiting{upstream="${slow.name}",priority="normal"}`)).toBe(1),
    );
    await setCallers({ tenant_id: other.id });
    open();
    expect((await sent).body['x-tenant-id']).toBe(tenant.id);
    expect((await waiting).body['x-tenant-id']).toBe(other.id);
    await expectCharged(1, 1);
  });

  test('is not retried for either, although it is after an edit of a plan', async () => {
    let change;
    const failsOnce = async (request, response) => {
      if (!change) return echo(request, response);
      await change();
      change = undefined;
      sendJson(response, {}, 503);
    };
    const flaky = await startUpstream(failsOnce, { retries: 1 });
    change = () => cluster.putPlan('unrelated', {});
    await call(flaky).expect(200);
    change = () => setCallers({ tenant_id: other.id });
    expectProblem(await call(flaky), 401, 'unauthenticated');
    expect(flaky.calls).toHaveLength(3);
    await expectCharged(1, 0);
  });
});

test('a token reaches no upstream, table or log, and its calls show a member and no key', async () => {
  upstream = await startUpstream(echo);
  const refused = issuer.token({ sub: 'ada', exp: 1 });
  for (const way of Object.keys(WAYS_IN)) for (const secret of [token, refused]) await through(way, secret);
  for (const header of ['X-API-Key', 'api-key', 'x-goog-api-key'])
    await cluster.second.anonymous
      .get(upstream.path)
      .set({ [header]: token, 'X-Copy': token })
      .expect(200);
  await cluster.second.withKey(tenant.key).get(upstream.path).auth(token, { type: 'bearer' }).expect(200);

  const read = async (path) => (await cluster.first.admin.get(path).expect(200)).body.data;
  const calls = await eventually(async () => {
    const logged = await read(`/v1/calls?tenant_id=${tenant.id}`);
    expect(logged).toHaveLength(5);
    return logged;
  });
  expect(calls.filter((call) => /^[0-]+$/.test(call.key_id)).map(({ member }) => member)).toEqual(
    Array(4).fill('ada'),
  );
  const history = await read(`/v1/tenants/${tenant.id}/usage/history?group_by=key`);
  expect(history.filter(({ key_id }) => key_id).map(({ amount }) => amount)).toEqual([1]);

  const elsewhere = JSON.stringify([upstream.calls, cluster.replicas.map(({ logLines }) => logLines)]);
  for (const part of [token, refused].flatMap((secret) => secret.split('.').slice(1))) {
    expect(elsewhere).not.toContain(part);
    expect(await tablesHolding(cluster.db, part)).toEqual([]);
  }
});
