import { randomUUID } from 'node:crypto';
import { CLIENT } from '../../scripts/stand-ins/identity-provider.js';
import { KNOWN_FORMAT } from '../../src/database/data-format.js';
import { countStatuses, eventually, expectProblem, inParallel } from '../support/calls.js';
import { useCluster } from '../support/cluster.js';
import { useDeadEnd } from '../support/dead-end.js';
import { useIdentityProviders } from '../support/identity.js';
import { startReplica, startWarmReplica } from '../support/replica.js';
import { newBrowser, signIn } from '../support/sign-in.js';
import { tablesHolding } from '../support/tables-holding.js';
import { SECRETS_KEY } from '../support/upstream.js';

const deadEnd = useDeadEnd();
const cluster = useCluster({
  replicas: 2,
  env: () => ({ SECRETS_KEY, LOG_LEVEL: 'trace', ...deadEnd.env() }),
});
const { startProvider } = useIdentityProviders(cluster);

const LIST = '/v1/identity-providers';
const PATH = `${LIST}/company`;
const issuer = 'https://login.example.com';
const operators = { claim: 'groups', admin: ['platform'], viewer: ['finance'] };
const callers = { audience: 'tallygate', tenant_claim: 'org' };
const PEOPLE = { ada: { groups: ['platform'] } };
const SIGN_IN = { client_id: 'pages', operators };

const put = (fields, name = 'company') =>
  cluster.first.admin.put(`${LIST}/${name}`).send({ issuer, ...fields });
const stored = async (fields, name?) => (await put(fields, name).expect(200)).body;
const audited = async (limit) => (await cluster.first.admin.get('/v1/audit').query({ limit })).body.data;

function expectFieldProblem(answer, field, [status, code] = [400, 'invalid_request']) {
  expectProblem(answer, status, code);
  expect(answer.body.errors).toMatchObject([{ field }]);
}

beforeEach(() => cluster.db.query('DELETE FROM identity_providers'));

test('a provider is stored without being called, and is read, replaced and deleted on any replica', async () => {
  const fields = { ...SIGN_IN, jwks_url: `${issuer}/keys?app=1`, label: 'Okta', scopes: ['groups'], callers };
  const created = await stored(fields);
  expect(created).toEqual({
    name: 'company',
    issuer,
    ...fields,
    has_client_secret: false,
    redirect_uri: `${cluster.first.url}/sign-in/company`,
    created_at: expect.any(String),
    updated_at: expect.any(String),
  });
  const { admin, url } = cluster.second;
  const there = { ...created, redirect_uri: `${url}/sign-in/company` };
  await admin.get(PATH).expect(200, there);
  expect((await admin.get(LIST).expect(200)).body.data).toEqual([there]);

  const replaced = await stored({
    callers: { ...callers, member_claim: null },
    label: null,
    operators: null,
  });
  expect(replaced).toEqual({
    name: 'company',
    issuer,
    callers,
    has_client_secret: false,
    created_at: created.created_at,
    updated_at: expect.not.stringMatching(created.updated_at),
  });

  await admin.delete(PATH).expect(204);
  expectProblem(await cluster.first.admin.get(PATH), 404, 'not_found');
  expectProblem(await admin.delete(PATH), 404, 'not_found');
  expect(await audited(3)).toMatchObject([
    { action: 'identity_provider.deleted', actor: 'admin', before: replaced, after: null },
    { action: 'identity_provider.updated', before: fields, after: replaced },
    { action: 'identity_provider.created', before: null, after: fields },
  ]);
});

test('an answer can be sent back as it is, and a condition protects a colleague’s edit', async () => {
  const first = await stored({ client_id: 'pages', client_secret: 'hunter2' });
  const unchanged = { if_updated_at: first.updated_at };
  const { body } = await put(first).query(unchanged).expect(200);
  expect(body).toEqual({ ...first, updated_at: expect.any(String) });
  expectProblem(await put(first).query(unchanged), 409, 'conflict');
  expectProblem(await put(first).query({ if_absent: true }), 409, 'conflict');
  const racing = await inParallel(4, (index) =>
    cluster.replicaFor(index).admin.put(`${LIST}/new?if_absent=true`).send({ issuer }),
  );
  expect(countStatuses(racing)).toEqual({ 200: 1, 409: 3 });
});

test('the list has pages, oldest first, and ends at 100 providers', async () => {
  const names = Array.from({ length: 100 }, (_, index) => `provider-${100 - index}`);
  for (const name of names) await stored({}, name);
  expectProblem(await put({}), 409, 'conflict');
  await stored({ label: 'Still editable' }, names[0]);
  const page = async (query) => (await cluster.second.admin.get(LIST).query(query).expect(200)).body;
  const first = await page({ limit: 60 });
  const second = await page({ limit: 60, cursor: first.next_cursor });
  expect([...first.data, ...second.data].map(({ name }) => name)).toEqual(names);
  expect(second.next_cursor).toBeNull();
});

test('the pages are told only of providers with which someone can sign in', async () => {
  await stored({ ...SIGN_IN, label: 'Okta', client_secret: 'hunter2' }, 'staff');
  await stored({ client_id: 'pages', callers }, 'people');
  await stored({ operators, callers: { ...callers, audience: 'services' } }, 'services');
  await stored({ client_id: 'pages' }, 'unfinished');
  await cluster.second.anonymous.get('/v1/sign-in').expect(200, {
    providers: [
      { name: 'staff', label: 'Okta', console: true, portal: false },
      { name: 'people', label: 'people', console: false, portal: true },
    ],
  });
});

test('a viewer reads providers and changes none, and a provisioner or a tenant does neither', async () => {
  await stored(SIGN_IN);
  const { admin, withToken, withKey } = cluster.first;
  const operator = async (role) =>
    withToken((await admin.post('/v1/operators').send({ name: role, role }).expect(201)).body.token);
  const statusesOf = async (client) =>
    [
      await client.get(LIST),
      await client.get(PATH),
      await client.put(PATH).send({ issuer }),
      await client.delete(PATH),
    ].map(({ status }) => status);
  expect(await statusesOf(await operator('viewer'))).toEqual([200, 200, 403, 403]);
  expect(await statusesOf(await operator('provisioner'))).toEqual([403, 403, 403, 403]);
  expect(await statusesOf(withKey((await cluster.createTenant()).key))).toEqual([401, 401, 401, 401]);
});

test('the first provider raises the format number, and a refused one does not', async () => {
  const format = async () => (await cluster.db.query('SELECT format FROM catalog_state'))[0].format;
  await cluster.db.query('UPDATE catalog_state SET format = 2');
  try {
    // Raising the number is refused while a background task is in its way.
    await eventually(() => put({ client_secret: 'without a client' }).expect(400));
    expect(await format()).toBe(2);
    await eventually(() => stored(SIGN_IN));
    expect(await format()).toBe(3);
  } finally {
    await cluster.db.query('UPDATE catalog_state SET format = $1', [KNOWN_FORMAT]);
  }
});

describe('validation', () => {
  const many = (length) => Array.from({ length }, (_, index) => `value-${index}`);

  test.each([
    ['issuer', { issuer: undefined }],
    ['issuer', { issuer: 'login.example.com' }],
    ['issuer', { issuer: 'http://login.example.com' }],
    ['issuer', { issuer: 'http://127.0.0.1.example.com' }],
    ['issuer', { issuer: 'https://user:word@login.example.com' }],
    ['issuer', { issuer: `${issuer}?realm=1` }],
    ['issuer', { issuer: `${issuer}#realm` }],
    ['issuer', { issuer: `${issuer}/.well-known/openid-configuration` }],
    ['issuer', { issuer: `${issuer}\\realm` }],
    ['issuer', { issuer: `${issuer}/\u0000` }],
    ['issuer', { issuer: `${issuer}/\ud800` }],
    ['jwks_url', { jwks_url: 'http://login.example.com/keys' }],
    ['client_id', { client_id: '' }],
    ['client_secret', { client_secret: 'without a client' }],
    ['client_secret', { client_id: 'pages', client_secret: '' }],
    ['client_secret', { client_id: 'pages', client_secret: ' \n' }],
    ['client_secret', { client_id: 'pages', client_secret: '  ' }],
    ['label', { label: 'x'.repeat(61) }],
    ['scopes', { scopes: ['profile email'] }],
    ['scopes', { scopes: many(21) }],
    ['operators.claim', { operators: { admin: ['platform'] } }],
    ['operators.admin', { operators: { claim: 'groups', admin: 'platform' } }],
    ['operators.viewer', { operators: { claim: 'groups', viewer: many(101) } }],
    ['operators.provisioner', { operators: { claim: 'groups', provisioner: ['shop'] } }],
    ['callers.audience', { callers: { tenant_claim: 'org' } }],
    ['callers', { callers: { audience: 'tallygate' } }],
    ['callers', { callers: { ...callers, tenant_id: randomUUID() } }],
    ['callers.tenant_id', { callers: { audience: 'tallygate', tenant_id: randomUUID() } }],
  ])('a wrong %s is named, and nothing is stored (%#)', async (field, fields) => {
    expectFieldProblem(await put(fields), field);
    await cluster.first.admin.get(PATH).expect(404);
  });

  test.each(['http://localhost:9000', 'http://127.0.0.1:9000/realms/a', 'http://[::1]:9000', `${issuer}/`])(
    'the issuer %s is kept as it is written',
    async (address) => expect((await stored({ issuer: address })).issuer).toBe(address),
  );

  test('two providers cannot have the same issuer and audience', async () => {
    await stored({ callers });
    expectFieldProblem(await put({ issuer: `${issuer}/`, callers }, 'twin'), 'callers.audience', [
      409,
      'conflict',
    ]);
    await stored({ callers: { ...callers, audience: 'another' } }, 'twin');
  });
});

describe('warnings', () => {
  const warning = (field, words) => ({ field, message: expect.stringContaining(words) });

  test.each([
    ['callers', 'Nobody gets in', {}],
    ['operators', 'client_id', { operators }],
    ['operators', 'Nobody gets a role', { ...SIGN_IN, operators: { claim: 'groups', admin: [] } }],
    ['operators.claim', '"email"', { ...SIGN_IN, operators: { ...operators, claim: 'email' } }],
    ['callers.tenant_claim', '"name"', { callers: { ...callers, tenant_claim: 'name' } }],
    ['callers.member_claim', '"upn"', { callers: { ...callers, member_claim: 'upn' } }],
  ])('on %s: %s', async (field, words, fields) => {
    expect((await stored(fields)).warnings).toEqual([warning(field, words)]);
    expect((await cluster.first.admin.get(PATH)).body).not.toHaveProperty('warnings');
  });

  test('on one tenant for an issuer that anyone can use, or for two issuers', async () => {
    const ofOne = { audience: 'tallygate', tenant_id: (await cluster.createTenant()).id };
    const google = 'https://accounts.google.com';
    expect((await stored({ issuer: google, callers })).warnings).toBeUndefined();
    expect((await stored({ issuer: google, callers: ofOne })).warnings).toEqual([
      warning('callers.tenant_id', 'Anyone can get a token'),
    ]);
    const inCapitals = { ...ofOne, tenant_id: ofOne.tenant_id.toUpperCase() };
    expect((await stored({ callers: inCapitals }, 'other')).warnings).toEqual([
      warning('callers.tenant_id', '"company" has this tenant too'),
    ]);
  });
});

describe('the client secret', () => {
  test('is in no answer, table, audit entry or log', async () => {
    const client_secret = `secret-${randomUUID()}`;
    const provider = await startProvider({ operators, client_secret }, PEOPLE, { client: { client_secret } });
    await signIn(cluster.first.url, provider.name, 'console', 'ada');
    const { admin } = cluster.first;
    const answers = [
      await provider.put({ operators, client_secret: `${client_secret}-wrong` }).expect(200),
      await newBrowser(cluster.first.url).signIn(provider.name, 'console', 'ada'),
      await provider.put({ client_secret: client_secret.repeat(100) }).expect(400),
      await provider.put({ operators, client_secret: undefined }).expect(200),
      ...(await Promise.all(
        [provider.path, LIST, '/v1/audit', '/v1/configuration'].map((path) => admin.get(path).expect(200)),
      )),
    ];
    for (const { text } of answers) expect(text).not.toContain(client_secret);
    expect(await tablesHolding(cluster.db, client_secret)).toEqual([]);
    const [{ sealed_secret }] = await cluster.db.query('SELECT sealed_secret FROM identity_providers');
    expect(await tablesHolding(cluster.db, sealed_secret)).toEqual(['identity_providers']);
    expect((await audited(2)).map(({ after }) => after.client_secret_replaced)).toEqual([false, true]);
    await eventually(() => expect(cluster.first.logLines.join()).toContain('does not accept this client'));
    expect(cluster.first.logLines.join()).not.toContain(client_secret);
  });

  test('loses the space around it, stays when it is left out, and is removed by null', async () => {
    const provider = await startProvider({ operators, client_secret: ` ${CLIENT.client_secret} ` }, PEOPLE);
    const hasSecret = async (fields) =>
      (await provider.put({ operators, ...fields }).expect(200)).body.has_client_secret;
    expect(await hasSecret({ client_secret: undefined, scopes: ['profile'] })).toBe(true);
    await signIn(cluster.second.url, provider.name, 'console', 'ada');
    expect(await hasSecret({ client_secret: null })).toBe(false);
    expect(await hasSecret({})).toBe(true);
    expect(await hasSecret({ client_id: null, client_secret: undefined })).toBe(false);
  });

  test('does not follow a provider to another issuer or client', async () => {
    await stored({ ...SIGN_IN, client_secret: 'hunter2' });
    expectFieldProblem(await put({ ...SIGN_IN, issuer: 'https://other.example.com' }), 'client_secret');
    expectFieldProblem(await put({ ...SIGN_IN, client_id: 'other' }), 'client_secret');
    expect((await stored({ ...SIGN_IN, issuer: `${issuer}/` })).has_client_secret).toBe(true);
    await stored({ ...SIGN_IN, client_id: 'other', client_secret: 'hunter3' });
  });

  test('needs SECRETS_KEY, which a provider without one does not', async () => {
    const { admin, stop } = await startWarmReplica(cluster.db.url, deadEnd.env());
    try {
      const refused = await admin.put(PATH).send({ issuer, ...SIGN_IN, client_secret: 'hunter2' });
      expectProblem(refused, 409, 'conflict');
      expect(refused.body.detail).toContain('SECRETS_KEY');
      await admin
        .put(PATH)
        .send({ issuer, ...SIGN_IN })
        .expect(200);
    } finally {
      await stop();
    }
  });

  test('is named at start once SECRETS_KEY has changed, and can be entered again', async () => {
    await stored(SIGN_IN);
    const origin = 'http://tallygate.test';
    const provider = await startProvider({ operators }, PEOPLE, { origins: [origin] });
    const env = { ...deadEnd.env(), SECRETS_KEY: `${SECRETS_KEY}-changed`, PUBLIC_URL: origin };
    const { admin, url, logLines, stop } = await startReplica(cluster.db.url, env);
    try {
      await eventually(() => {
        const warnings = logLines
          .filter((line) => line.includes('SECRETS_KEY'))
          .map((line) => JSON.parse(line));
        expect(warnings).toMatchObject([{ level: 'warn', identity_provider: provider.name }]);
      });
      const refused = await newBrowser(url).begin(provider.name, 'console');
      expectProblem(refused, 503, 'unavailable');
      expect(refused.body.detail).toContain('SECRETS_KEY has changed');
      await admin
        .put(provider.path)
        .send({ issuer: provider.url, ...CLIENT, operators })
        .expect(200);
      await signIn(url, provider.name, 'console', 'ada');
    } finally {
      await stop();
    }
  });
});
