import Ajv from 'ajv';
import { parse } from 'yaml';
import schema from '../../configuration.schema.json';
import { CLIENT } from '../../scripts/stand-ins/identity-provider.js';
import { ConfigurationFile } from '../../src/configuration/file/configuration-file.js';
import { resolveReferences } from '../../src/configuration/file/references.js';
import { eventually } from '../support/calls.js';
import { useCluster } from '../support/cluster.js';
import { useIdentityProviders } from '../support/identity.js';
import { SECRETS_KEY } from '../support/upstream.js';
import { commandsFor } from './cli-process.js';
import { PAGE, signIn } from '../support/sign-in.js';

const cluster = useCluster({ env: { SECRETS_KEY } });
const { startIssuer, startProvider } = useIdentityProviders(cluster);
const fitsSchema = new Ajv().compile(schema);
const issuer = 'http://127.0.0.1:1';
const taking = (audience) => ({ issuer, callers: { audience, tenant_claim: 'org' } });
const FILE = `identity_providers:
  company:
    issuer: ${issuer}
    client_id: pages
    client_secret: \${SECRET}
    operators: { claim: groups, admin: [ops] }
`;

const { run, apply } = commandsFor(cluster);
const post = (identity_providers, more?) =>
  cluster.first.admin
    .post('/v1/configuration/apply')
    .send({ configuration: { identity_providers }, ...more });
const exported = async () => (await cluster.first.admin.get('/v1/configuration').expect(200)).body;
const rows = () => cluster.db.query('SELECT * FROM identity_providers ORDER BY name');
const format = async () => (await cluster.db.query('SELECT format FROM catalog_state'))[0].format;

// Raising the format is refused while a background task is in its way, so only the test of that does it.
beforeEach(async () => {
  await cluster.db.query('UPDATE catalog_state SET format = 3');
  await post({}, { prune: true }).expect(200);
});

test('a secret comes from a variable, is never shown, and is stored only when it differs', async () => {
  expect(fitsSchema(parse(FILE))).toBe(true);
  expect(fitsSchema({ identity_providers: { a: { issuer, audience: 'x' } } })).toBe(false);
  const results = [await apply(FILE), await apply(FILE, ['--dry-run'], { SECRET: 'hush-1' })];
  expect(results[0].stderr).toContain(
    'a.yaml:5: identity_providers.company.client_secret needs a value, because none is stored (SECRET is not set)',
  );
  expect(results[1].stdout).toMatch(
    /^\+ identity_providers.company\n[^]*\+ client_secret: \(secret\)\nDry run/,
  );
  expect(await rows()).toEqual([]);

  results.push(await apply(FILE, [], { SECRET: 'hush-1' }));
  const before = await rows();
  expect((await apply(FILE, [], { SECRET: 'hush-1' })).stdout).toBe('No changes.\n');
  expect(await rows()).toEqual(before);
  expect((await apply(FILE.replace('${SECRET}', 'hush-2'))).stdout).toBe(
    '~ identity_providers.company\n    ~ client_secret: (secret) -> (secret)\nApplied 1 change.\n',
  );
  const moved = await apply(FILE.replace('127.0.0.1', 'localhost'));
  expect(moved.stderr).toMatch(/:5: .*must be given again.*SECRET is not set/);
  expect((await apply(FILE.replace('${SECRET}', 'null'))).stdout).toContain('- client_secret: (secret)');

  const { body: audit } = await cluster.first.admin.get('/v1/audit').expect(200);
  expect(audit.data.slice(0, 3).map(({ action }) => action.split('.')[1])).toEqual([
    'updated',
    'updated',
    'created',
  ]);
  expect(JSON.stringify([results, audit])).not.toContain('hush');
});

test('an export applies without a change, and neither that nor a new label or secret ends a sign-in', async () => {
  const operators = { claim: 'groups', admin: ['ops'] };
  const provider = await startProvider({ operators }, { ada: { groups: ['ops'] } });
  const cookie = await signIn(cluster.first.url, provider.name, 'console', 'ada');
  const session = () => cluster.first.anonymous.get('/v1/plans').set({ ...PAGE, cookie });

  const { stdout: text } = await run(['export']);
  expect(text).not.toContain(CLIENT.client_secret);
  expect(fitsSchema(parse(text))).toBe(true);
  expect(await apply(text, ['--prune'])).toMatchObject({
    stdout: 'No changes.\n',
    stderr: expect.stringContaining('client_secret keeps its stored value'),
  });
  const { configuration, ...kept } = await exported();
  expect((await post(configuration.identity_providers, kept).expect(200)).body.changes).toEqual([]);

  const entry = configuration.identity_providers[provider.name];
  await post({ [provider.name]: { ...entry, label: 'Company', client_secret: 'new' } }).expect(200);
  await session().expect(200);
  await post({ [provider.name]: { ...entry, operators: { ...operators, admin: ['other'] } } }).expect(200);
  await session().expect(401);
});

test('providers with like names do not share a variable', async () => {
  const entry = { issuer, client_id: 'pages', client_secret: 'hush' };
  await post({ 'a-b': entry, a_b: entry, plain: entry, open: { issuer } }).expect(200);
  const providers = JSON.parse((await run(['export', '--format', 'json'])).stdout).identity_providers;
  expect(providers.plain.client_secret).toBe('${IDENTITY_PROVIDER_PLAIN_CLIENT_SECRET}');
  expect(providers['a-b'].client_secret).not.toBe(providers.a_b.client_secret);
  expect(providers.open).toEqual({ issuer });
});

test('without providers, nothing is exported or sent that the last release would refuse', async () => {
  const answer = await exported();
  expect(Object.keys(answer)).toEqual(['configuration', 'kept_headers']);
  expect(Object.keys(answer.configuration)).toEqual(['plans', 'upstreams', 'gateway']);
  expect(resolveReferences(answer.configuration, () => undefined)).not.toHaveProperty('kept_client_secrets');
});

test('only a section that is there prunes providers, which ends their tokens', async () => {
  const tenant = await cluster.createTenant();
  const token = (await startIssuer({ tenant_id: tenant.id })).token({ sub: 'indexer' });
  for (const content of ['upstreams: {}', 'identity_providers:'])
    expect((await apply(content, ['--prune'])).stdout).toBe('No changes.\n');
  expect((await post({}).expect(200)).body.changes).toEqual([]);
  await cluster.first.spend(token).expect(200);
  expect((await apply('identity_providers: {}', ['--prune'])).stdout).toMatch(
    /^- identity_providers.company/,
  );
  await cluster.first.spend(token).expect(401);
});

test('one file can swap audiences or rename a provider, and leaves the others as they were', async () => {
  await post({ a: taking('x'), b: taking('y'), other: taking('z') }).expect(200);
  const untouched = (await rows())[2];
  const swapped = { a: taking('y'), b: taking('x'), other: taking('z') };
  expect((await post(swapped).expect(200)).body.changes.map(({ fields }) => fields)).toEqual([
    [{ field: 'callers.audience', before: '"x"', after: '"y"' }],
    [{ field: 'callers.audience', before: '"y"', after: '"x"' }],
  ]);
  expect((await exported()).configuration.identity_providers).toEqual(swapped);

  const renamed = { c: taking('y'), b: taking('x'), other: taking('z') };
  expect((await post(renamed).expect(400)).body.errors).toMatchObject([
    { field: 'configuration.identity_providers.c.callers.audience' },
  ]);
  await post(renamed, { prune: true }).expect(200);
  expect((await exported()).configuration.identity_providers).toEqual(renamed);
  expect((await rows())[2]).toEqual(untouched);
});

test('errors and warnings name their line', async () => {
  const lines = [
    'identity_providers:',
    '  a:',
    '    issuer: ftp://127.0.0.1',
    '  "b c":',
    `    issuer: ${issuer}`,
  ];
  const { stderr } = await apply(lines.join('\n'));
  expect(stderr).toMatch(
    /:3: identity_providers.a.issuer must be.*\n.*:4: identity_providers.b c must be named/,
  );
  expect((await apply(FILE.replace('groups', 'email'), [], { SECRET: 'hush' })).stderr).toMatch(
    /^warning: a.yaml:6: identity_providers.company.operators.claim/,
  );
});

test.each([
  ['$SECRET', 'write ${NAME}'],
  ['0123456', 'read as a number'],
  ['.nan', 'read as a number'],
  ['hush #1', 'starts a comment'],
])('the secret %s is refused without being repeated', (value, words) => {
  const read = () => new ConfigurationFile(FILE.replace('${SECRET}', value), (line) => `line ${line}`);
  expect(read).toThrow(words);
  expect(read).not.toThrow(value);
});

test('a shell’s variable is refused in any field of a provider, and exported in quotes', async () => {
  const refused = await apply(FILE.replace('pages', '$CLIENT_ID'), [], { SECRET: 'hush' });
  expect(refused.stderr).toMatch(/a.yaml:4: .*write \$\{NAME\}/);
  await post({ a: taking('$AUDIENCE') }).expect(200);
  expect((await apply((await run(['export'])).stdout)).stdout).toBe('No changes.\n');
});

test('a digest does not hold once a colleague has replaced the secret', async () => {
  const entry = (client_secret) => ({ issuer, client_id: 'pages', client_secret });
  await post({ a: entry('first') }).expect(200);
  const { digest } = (await post({ a: entry('mine') }, { dry_run: true }).expect(200)).body;
  await cluster.first.admin.put('/v1/identity-providers/a').send(entry('theirs')).expect(200);
  await post({ a: entry('mine') }, { if_digest: digest }).expect(409);
});

test('storing a provider raises the format, and a dry run or a refused file does not', async () => {
  await cluster.db.query('UPDATE catalog_state SET format = 2');
  const { digest } = (await post({ a: taking('x') }, { dry_run: true }).expect(200)).body;
  await post({ a: taking('x'), b: taking('x') }).expect(400);
  await post({}, { prune: true }).expect(200);
  expect(await format()).toBe(2);
  await eventually(() => post({ a: taking('x') }, { if_digest: digest }).expect(200));
  expect([await format(), (await rows()).length]).toEqual([3, 1]);
});
