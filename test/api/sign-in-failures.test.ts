import { CLIENT } from '../../scripts/stand-ins/identity-provider.js';
import { newSigningKey } from '../../scripts/stand-ins/token-issuer.js';
import { eventually } from '../support/calls.js';
import { useCluster } from '../support/cluster.js';
import { countOf, expectRefusal, PEOPLE, PUBLIC_URL, sessionOf, useCompanies } from '../support/company.js';
import { startWarmReplica } from '../support/replica.js';
import { newBrowser, visitProvider } from '../support/sign-in.js';
import { SECRETS_KEY } from '../support/upstream.js';

const cluster = useCluster({ replicas: 2, env: { SECRETS_KEY, PUBLIC_URL, LOG_LEVEL: 'trace' } });
const { start, statusesOf } = useCompanies(cluster);

/** From now on, the provider gives this answer at `path`. */
function answerAt(provider, path, status, body: object | string = '') {
  provider.intercept = ({ url }, response) => {
    if (url !== path) return false;
    const isText = typeof body === 'string';
    response.writeHead(status, { 'content-type': isText ? 'text/html' : 'application/json' });
    response.end(isText ? body : JSON.stringify(body));
    return true;
  };
}

/** Ada signs in to the console, and the provider sends an ID token with these claims. */
async function signInWithIdToken(provider, claims, key?) {
  const browser = newBrowser(cluster.first.url);
  const { url } = (await browser.begin(provider.name, 'console')).body;
  const nonce = new URL(url).searchParams.get('nonce');
  const usual = { sub: 'ada', aud: CLIENT.client_id, iat: secondsFromNow(0), nonce, groups: ['finance'] };
  const id_token = provider.token({ ...usual, ...claims }, {}, key);
  provider.intercept = ({ url: path }, response) => {
    const answers = {
      '/token': { id_token, access_token: 'any', token_type: 'Bearer' },
      '/me': { ...PEOPLE.ada, sub: 'ada' },
    };
    if (answers[path])
      response.setHeader('content-type', 'application/json').end(JSON.stringify(answers[path]));
    return path in answers;
  };
  const answer = await browser.finish(provider.name, (await visitProvider(url, 'ada')).search);
  return { browser, answer, id_token };
}

const secondsFromNow = (seconds) => Math.floor(Date.now() / 1000) + seconds;

describe('the ID token', () => {
  test.each([
    ['another nonce', { nonce: 'of another attempt' }, 'nonce'],
    ['another audience', { aud: 'another client' }, 'aud'],
    ['another issuer', { iss: 'https://login.example.com' }, 'iss'],
    ['a clock that is behind', { exp: secondsFromNow(-120) }, 'Compare its clock'],
    ['a clock that is ahead', { nbf: secondsFromNow(3000) }, 'Compare its clock'],
  ])('is refused with %s, and is not quoted', async (_, claims, words) => {
    const { answer, id_token } = await signInWithIdToken((await start()).provider, claims);
    expectRefusal(answer, 401, 'unauthenticated', words);
    expect(answer.text + cluster.first.logLines.join()).not.toContain(id_token.split('.')[1]);
  });

  test('is refused unless the provider’s key signed it', async () => {
    const { provider } = await start();
    const { answer } = await signInWithIdToken(provider, {}, { ...newSigningKey(), id: provider.keys[0].id });
    expectRefusal(answer, 401, 'unauthenticated', 'signature is wrong');
  });

  test('may be a little early, and its claims win over those of the userinfo', async () => {
    const { provider, name } = await start();
    const { browser } = await signInWithIdToken(provider, {
      nbf: secondsFromNow(55),
      iat: secondsFromNow(55),
    });
    expect(await sessionOf(browser, 'console')).toEqual({
      name: `ada@example.com (${name})`,
      role: 'viewer',
    });
  });
});

describe('the client secret', () => {
  /** Whether each request for tokens had the secret in its header. `refusal` answers those that did not. */
  function watchSecret(provider, refusal?) {
    const inHeader = [];
    provider.intercept = ({ url, headers }, response) => {
      if (url !== '/token') return false;
      inHeader.push('authorization' in headers);
      if (!refusal || headers.authorization) return false;
      response.writeHead(refusal, { 'content-type': 'application/json' }).end('{"error": "invalid_client"}');
      return true;
    };
    return inHeader;
  }

  test.each([
    [undefined, [false]],
    [400, [false, true]],
    [401, [false, true]],
  ])('goes in the body, and in the header after a refusal (%s)', async (refusal, expected) => {
    const { provider, signedIn } = await start();
    const inHeader = watchSecret(provider, refusal);
    await signedIn('console', 'ada');
    expect(inHeader).toEqual(expected);
  });

  test('goes only in the header if the provider names no way', async () => {
    const { provider, name } = await start();
    const path = '/.well-known/openid-configuration';
    const metadata = (await (await fetch(provider.url + path)).json()) as object;
    answerAt(provider, path, 200, { ...metadata, token_endpoint_auth_methods_supported: undefined });
    const browser = newBrowser(cluster.first.url);
    const query = await browser.visit(name, 'console', 'ada');
    const inHeader = watchSecret(provider);
    expect((await browser.finish(name, query)).status).toBe(200);
    expect(inHeader).toEqual([true]);
  });

  test('is not needed by a public client', async () => {
    const client = { client_secret: undefined, token_endpoint_auth_method: 'none' };
    await (await start({ client, fields: { client_secret: null } })).signedIn('console', 'ada');
  });

  test('is named when it is wrong, and a new one applies at once', async () => {
    const { attempt, change, signedIn } = await start({ fields: { client_secret: 'wrong' } });
    expectRefusal(
      await attempt('console', 'ada'),
      401,
      'unauthenticated',
      'check the client_id and the client_secret',
    );
    await change({ client_secret: CLIENT.client_secret });
    await signedIn('console', 'ada');
  });
});

describe('a provider in trouble', () => {
  test('while it is down, new sign-ins fail and those who are signed in go on', async () => {
    const { name, provider, signedIn } = await start();
    const [ada, bob] = [await signedIn('console', 'ada'), await signedIn('portal', 'bob')];
    const late = newBrowser(cluster.first.url);
    const query = await late.visit(name, 'console', 'eve');
    provider.close();
    for (const answer of [
      await late.finish(name, query),
      await late.begin(name, 'console', cluster.second.url),
    ]) {
      expectRefusal(answer, 503, 'unavailable', `"${name}" cannot be reached`);
      expect(answer.headers['retry-after']).toBe('5');
    }
    expect([await statusesOf(ada, 'console'), await statusesOf(bob, 'portal')].flat()).toEqual([
      200, 200, 200, 200,
    ]);
  });

  test('one that hangs is given up on, and holds up no other call', async () => {
    const { name, provider } = await start();
    const browser = newBrowser(cluster.first.url);
    const query = await browser.visit(name, 'console', 'ada');
    provider.intercept = () => true;
    const answers = Promise.all([
      browser.finish(name, query),
      browser.begin(name, 'console', cluster.second.url),
    ]);
    await eventually(() => expect(countOf(provider, '/token')).toBe(1));
    await cluster.first.spend((await cluster.createTenant()).key).expect(200);
    const [finished, begun] = await answers;
    expectRefusal(finished, 503, 'unavailable', 'did not answer within 10 seconds');
    expectRefusal(begun, 503, 'unavailable', name);
  });

  test('a sign-in waits longer for the signing keys than a call would', async () => {
    const { provider, signedIn } = await start();
    const keys = await (await fetch(`${provider.url}/jwks`)).text();
    provider.intercept = ({ url }, response) => {
      if (url === '/jwks') setTimeout(() => response.end(keys), 3000);
      return url === '/jwks';
    };
    await signedIn('console', 'ada');
  });

  test('an address has one code at the provider at a time, and 200 more can wait', async () => {
    const { name, provider } = await start();
    const replica = await startWarmReplica(cluster.db.url, { SECRETS_KEY, PUBLIC_URL });
    const browser = newBrowser(replica.url);
    const query = await browser.visit(name, 'console', 'ada');
    provider.intercept = () => true;
    const answers = Array.from({ length: 210 }, () => browser.finish(name, query));
    const ended = Promise.allSettled(answers);
    try {
      expectRefusal(await Promise.race(answers), 503, 'unavailable', 'Too many sign-ins');
      await eventually(() => expect(countOf(provider, '/token')).toBe(1));
    } finally {
      await replica.stop('SIGKILL');
      await ended;
    }
  });

  test.each([
    [500, { error: 'server_error' }, 503, 'status 500'],
    [502, '<h1>Bad gateway</h1>', 503, 'status 502'],
    [429, { error: 'slow_down' }, 503, 'slow_down'],
    [400, { error: 'unauthorized_client' }, 401, 'unauthorized_client'],
    [200, '<h1>Welcome</h1>', 401, 'cannot be used'],
  ])('%i with %j in place of tokens is a %i', async (status, body, expected, words) => {
    const { provider, attempt } = await start();
    answerAt(provider, '/token', status, body);
    expectRefusal(
      await attempt('console', 'ada'),
      expected,
      expected === 503 ? 'unavailable' : 'unauthenticated',
      words,
    );
    expect(countOf(provider, '/token')).toBe(1);
  });

  test('one that only issues tokens to services cannot begin a sign-in', async () => {
    const { name, provider } = await start();
    answerAt(provider, '/.well-known/openid-configuration', 200, { issuer: provider.url });
    expectRefusal(
      await newBrowser(cluster.first.url).begin(name, 'console'),
      503,
      'unavailable',
      'authorization_endpoint',
    );
  });

  test.each([
    [500, '', 'answered with status 500 when'],
    [401, '', 'answered with status 401 when'],
    [200, { ...PEOPLE.ada, sub: 'another' }, 'sent an answer that cannot be used'],
  ])(
    'a sign-in goes on without a userinfo that answers %i, and a refusal says so',
    async (status, body, words) => {
      const { name, provider, attempt, signedIn } = await start();
      const admin = await signedIn('console', 'ada');
      answerAt(provider, '/me', status, body);
      expect((await sessionOf(await signedIn('portal', 'ada'), 'portal')).member).toMatchObject({
        id: 'ada',
        name: null,
      });
      const omission = `Claims may be missing because the identity provider ${words}`;
      expectRefusal(await attempt('console', 'ada'), 403, 'forbidden', omission);
      expect((await admin.signIn(name, 'test', 'ada')).body.console.refusal).toContain(omission);
    },
  );
});
