import { randomUUID } from 'node:crypto';
import { AUDIENCE, asJwk, newSigningKey } from '../../scripts/stand-ins/token-issuer.js';
import { countStatuses, eventually, expectProblem, inParallel } from '../support/calls.js';
import { useCluster } from '../support/cluster.js';
import { useIdentityProviders } from '../support/identity.js';
import { startWarmReplica } from '../support/replica.js';
import { sendJson } from '../support/upstream.js';

const cluster = useCluster({ replicas: 2 });
const { startIssuer } = useIdentityProviders(cluster);

const DISCOVERY = '/.well-known/openid-configuration';
const PAUSE_MS = 5000;
const UNPUBLISHED = newSigningKey('ES256');

let tenant, issuer, callers;
beforeEach(async () => {
  tenant = await cluster.createTenant({ plan_name: 'test', monthly_usage_limit: 1e6 });
  callers = { audience: AUDIENCE, tenant_id: tenant.id };
  issuer = await startIssuer(callers);
});

/** No two are the same, so no replica remembers it. */
const newToken = (key?, header?) => issuer.token({ sub: 'ada', jti: randomUUID() }, header, key);
const spend = (token, replica = cluster.first) => replica.spend(token);
const fetchesOf = (path) => issuer.requests.filter((requested) => requested === path).length;
const storedKeyIds = async () => {
  const [row] = await cluster.db.query('SELECT signing_keys FROM identity_providers WHERE name = $1', [
    issuer.name,
  ]);
  return row.signing_keys?.keys.map(({ kid }) => kid);
};
const keysAreStored = () =>
  eventually(async () => expect(await storedKeyIds()).toEqual(issuer.keys.map(({ id }) => id)));
const warnings = () =>
  cluster.first.logLines
    .filter((line) => line.includes(`"identity_provider":"${issuer.name}"`))
    .map((line) => JSON.parse(line).msg);

function answerAt(path, answer) {
  issuer.intercept = (request, response) => {
    if (request.url === path) answer(response);
    return request.url === path;
  };
}

/** It keeps its port, which another test's server could otherwise be given. */
function goDown() {
  issuer.intercept = (request) => Boolean(request.socket.destroy());
}

function expectUnavailable(answer, reason) {
  expectProblem(answer, 503, 'unavailable');
  expect(answer.body.detail).toContain(`The identity provider "${issuer.name}" ${reason}`);
  expect(answer.headers['retry-after']).toBe('5');
}

async function afterRestart(work) {
  const replica = await startWarmReplica(cluster.db.url);
  await work(replica).finally(() => replica.stop());
}

describe('signing keys', () => {
  test('are fetched once by each replica, when it first needs them', async () => {
    await cluster.runTasks('refresh signing keys');
    expect(issuer.requests).toEqual([]);
    const answers = await inParallel(20, (index) => spend(newToken(), cluster.replicaFor(index)));
    expect(countStatuses(answers)).toEqual({ 200: 20 });
    expect([fetchesOf(DISCOVERY), fetchesOf('/jwks')]).toEqual([2, 2]);
  });

  test('need no discovery if there is a jwks_url', async () => {
    await issuer.put({ callers, jwks_url: `${issuer.url}/jwks` }).expect(200);
    await spend(newToken()).expect(200);
    expect(issuer.requests).toEqual(['/jwks']);
  });

  test('that are new work from their first token on, beside the old ones', async () => {
    const old = newToken();
    for (const replica of cluster.replicas) await spend(old, replica).expect(200);
    issuer.keys.unshift(newSigningKey('EdDSA'));
    for (const replica of cluster.replicas)
      for (const token of [newToken(), old]) await spend(token, replica).expect(200);
    expect(fetchesOf('/jwks')).toBe(4);
  });

  test('may be replaced under the same id, which ends the old one’s tokens', async () => {
    const old = newToken();
    await spend(old).expect(200);
    issuer.keys = [{ ...newSigningKey('ES256'), id: issuer.keys[0].id }];
    await spend(newToken()).expect(200);
    expect((await spend(old).expect(401)).body.detail).toContain('signature is wrong');
  });

  test('that are withdrawn end their remembered tokens at the next refresh, and no others', async () => {
    const kept = newSigningKey('ES256');
    issuer.keys.push(kept);
    const [ended, lasting] = [newToken(), newToken(kept)];
    for (const replica of cluster.replicas)
      for (const token of [ended, lasting]) await spend(token, replica).expect(200);
    issuer.keys = [kept];
    await cluster.runTasks('refresh signing keys');
    for (const replica of cluster.replicas) {
      expect((await spend(ended, replica).expect(401)).body.detail).toContain('does not publish');
      await spend(lasting, replica).expect(200);
    }
  });

  test('that were withdrawn while no replica ran are not taken from the database', async () => {
    const ended = newToken();
    await spend(ended).expect(200);
    await keysAreStored();
    issuer.keys = [newSigningKey('ES256')];
    await afterRestart(async (replica) => {
      await spend(ended, replica).expect(401);
      await keysAreStored();
    });
  });
});

describe('while the provider is down', () => {
  let remembered;
  beforeEach(async () => {
    remembered = newToken();
    await spend(remembered).expect(200);
    await keysAreStored();
    goDown();
  });

  async function expectKnownKeysWork(replica) {
    for (const token of [remembered, newToken()]) await spend(token, replica).expect(200);
    expectUnavailable(await spend(newToken(UNPUBLISHED), replica), 'cannot be reached');
    await spend(newToken(UNPUBLISHED, { kid: issuer.keys[0].id }), replica).expect(401);
  }

  test('known keys go on working, on every replica and after a restart', async () => {
    await cluster.runTasks('refresh signing keys');
    for (const replica of cluster.replicas) await expectKnownKeysWork(replica);
    await afterRestart(expectKnownKeysWork);
    await eventually(() => expect(warnings()).toContainEqual(expect.stringContaining('cannot be reached')));
  });

  test('they outlast an edit of its claims, but not of where its keys are', async () => {
    await issuer.put({ callers: { ...callers, member_claim: 'jti' } }).expect(200);
    await expectKnownKeysWork(cluster.first);
    await issuer.put({ callers, jwks_url: `${issuer.url}/other` }).expect(200);
    expectUnavailable(await spend(remembered), 'cannot be reached');
  });

  test('an unknown key is a 503 at every way in, and works once the provider is back', async () => {
    const { admin } = cluster.first;
    const api_key = newToken(UNPUBLISHED);
    expectUnavailable(await admin.post('/v1/keys/verify').send({ api_key }), 'cannot be reached');
    for (const path of ['/v1/gateway/forward-auth', '/v1/proxy/any'])
      expectUnavailable(await cluster.first.withToken(api_key).get(path), 'cannot be reached');
    const calls = [{ api_key }, { api_key: remembered }];
    const { body } = await admin.post('/v1/usage/batch').send({ calls }).expect(200);
    expect(body.results.map(({ status }) => status)).toEqual([503, 200]);

    issuer.keys.push(UNPUBLISHED);
    issuer.intercept = () => false;
    await eventually(() => spend(api_key).expect(200));
  });
});

describe('a slow provider', () => {
  test('holds up only the calls that need it, and its late answer is used', async () => {
    const held = [];
    answerAt(DISCOVERY, (response) => held.push(response));
    const waiting = inParallel(5, () => spend(newToken()));
    await eventually(() => expect(held).toHaveLength(1));
    await spend(tenant.key).expect(200);
    for (const answer of await waiting) expectUnavailable(answer, 'is slow to answer');

    sendJson(held[0], { issuer: issuer.url, jwks_uri: `${issuer.url}/jwks` });
    await eventually(() => spend(newToken()).expect(200));
    expect(issuer.requests).toEqual([DISCOVERY, '/jwks']);
  });

  test('does not stop known keys, also on a replica that has only the stored ones', async () => {
    await spend(newToken()).expect(200);
    await keysAreStored();
    issuer.intercept = () => true;
    const unknown = spend(newToken(UNPUBLISHED)).then();
    await eventually(() => expect(fetchesOf('/jwks')).toBe(2));
    await spend(newToken()).expect(200);
    await spend(newToken(), cluster.second).expect(200);
    expectUnavailable(await unknown, 'is slow to answer');
  });

  test('is not waited for again until it has answered, so unknown tokens hold up no more batches', async () => {
    await spend(newToken()).expect(200);
    issuer.intercept = () => true;
    expectUnavailable(await spend(newToken(UNPUBLISHED)), 'is slow to answer');
    // If each waited, together they would outlast the fetch, and the last would be told that it had failed.
    for (let batches = 0; batches < 5; batches++) {
      const calls = [{ api_key: newToken(UNPUBLISHED) }, { api_key: tenant.key }];
      const { body } = await cluster.first.admin.post('/v1/usage/batch').send({ calls }).expect(200);
      expect(body.results.map(({ status }) => status)).toEqual([503, 200]);
      expect(body.results[0].problem.detail).toContain('is slow to answer');
    }
  });

  test('is waited for again once it has answered', async () => {
    await spend(newToken()).expect(200);
    const held = [];
    answerAt('/jwks', (response) => held.push(response));
    expectUnavailable(await spend(newToken(UNPUBLISHED)), 'is slow to answer');
    issuer.keys.push(UNPUBLISHED);
    const publish = (response) =>
      sendJson(response, { keys: issuer.keys.map((key) => asJwk(key, key.publicKey)) });
    publish(held[0]);
    await keysAreStored();

    issuer.keys.unshift(newSigningKey('ES256'));
    answerAt('/jwks', (response) => setTimeout(publish, 50, response));
    await spend(newToken()).expect(200);
  });
});

describe('a wrong answer is explained, and logged once', () => {
  const json = (body, status?) => (response) => sendJson(response, body, status);
  const page = (response) => response.setHeader('content-type', 'text/html').end('<h1>Hello</h1>');
  const redirect = (response) => response.writeHead(302, { location: '/elsewhere' }).end();
  const metadata = (fields) => (response) => sendJson(response, { issuer: issuer.url, ...fields });

  test.each([
    [DISCOVERY, 'answered with status 500 when asked for its OpenID configuration', json({}, 500)],
    [DISCOVERY, 'answered with status 302', redirect],
    [DISCOVERY, 'sent an answer that cannot be used', page],
    [DISCOVERY, 'calls itself "https://other.invalid"', metadata({ issuer: 'https://other.invalid' })],
    [DISCOVERY, 'has a jwks_uri that is not an https URL', metadata({ jwks_uri: 'keys.json' })],
    [DISCOVERY, 'names no jwks_uri', metadata({})],
    ['/jwks', 'answered with status 302 when asked for its signing keys', redirect],
    ['/jwks', 'sent signing keys that are not a JSON Web Key Set', page],
    ['/jwks', 'sent more than 100 signing keys', json({ keys: Array(101).fill({ kty: 'EC' }) })],
    ['/jwks', 'sent an answer of more than 1 MiB', json({ keys: [], more: 'x'.repeat(2 ** 20) })],
  ])('at %s: %s', async (path, reason, answer) => {
    answerAt(path, answer);
    expectUnavailable(await spend(newToken()), reason);
    await eventually(() => expect(warnings()).not.toEqual([]));
    expect(warnings()).toEqual(Array(fetchesOf(path)).fill(expect.stringContaining(reason)));
    expect(issuer.requests).not.toContain('/elsewhere');
  });
});

test('a key that cannot be used does not spoil the others', async () => {
  const [key] = issuer.keys;
  const broken = { kty: 'EC', crv: 'P-256', kid: 'broken', x: 'AA', y: 'AA' };
  const keys = [broken, { kty: 'oct', k: 'AA' }, { kid: 'a\0b' }, asJwk(key, key.publicKey)];
  answerAt('/jwks', (response) => sendJson(response, { keys }));
  for (const kid of [key.id, undefined]) await spend(newToken(key, { kid })).expect(200);
  await spend(newToken(key, { kid: 'broken' })).expect(401);
  await eventually(async () => expect(await storedKeyIds()).toContain(key.id));
});

describe('a flood of forged tokens', () => {
  /** Resolves with the answers to the forged tokens, and the number of pauses that can have begun meanwhile. */
  async function flood() {
    await spend(newToken()).expect(200);
    issuer.requests.length = 0;
    const startedAt = performance.now();
    const answers = [];
    await inParallel(8, async (sender) => {
      for (let sent = 0; sent < 25; sent++) {
        if (sender === 0) await spend(newToken()).expect(200);
        else answers.push(await spend(newToken(UNPUBLISHED, { kid: sender % 2 ? randomUUID() : undefined })));
      }
    });
    return { answers, pauses: Math.ceil((performance.now() - startedAt) / PAUSE_MS) };
  }

  test('costs the provider one request for each pause, and refuses no real token', async () => {
    const { answers, pauses } = await flood();
    expect(countStatuses(answers)).toEqual({ 401: 175 });
    expect(issuer.requests.length).toBeLessThanOrEqual(pauses);
  });

  test('costs a provider that fails no more', async () => {
    await spend(newToken()).expect(200);
    answerAt('/jwks', (response) => sendJson(response, {}, 500));
    const { answers, pauses } = await flood();
    expect(countStatuses(answers)).toEqual({ 401: 75, 503: 100 });
    expect(issuer.requests.length).toBeLessThanOrEqual(pauses);
  });

  test('costs three requests for each pause if the provider’s answer differs every time', async () => {
    const [key] = issuer.keys;
    answerAt('/jwks', (response) =>
      sendJson(response, { keys: [{ ...asJwk(key, key.publicKey), served: randomUUID() }] }),
    );
    const { answers, pauses } = await flood();
    expect(countStatuses(answers)).toEqual({ 401: 175 });
    expect(issuer.requests.length).toBeLessThanOrEqual(3 * (pauses + 1));
  });
});
