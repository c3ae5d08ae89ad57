import Ajv from 'ajv';
import { parse } from 'yaml';
import schema from '../../configuration.schema.json';
import { ConfigurationFile } from '../../src/configuration/file/configuration-file.js';
import { useCluster } from '../support/cluster.js';
import { commandsFor } from './cli-process.js';

const cluster = useCluster();
const fitsSchema = new Ajv().compile(schema);
const UPSTREAM = { base_url: 'http://127.0.0.1:1', metering: 'openai', max_output_tokens: 100 };
const FILE = `routers:
  ai:
    models:
      - name: '*'
        plans: [pro]
        targets:
          - { upstream: claude, model: claude-haiku-4-5, weight: 3 }
upstreams:
  claude:
    base_url: http://127.0.0.1:1
    metering: anthropic
    max_output_tokens: 100
    prompt_caching: true
plans:
  pro: {}
`;

const { run, apply } = commandsFor(cluster);
const post = (configuration, more?) =>
  cluster.first.admin.post('/v1/configuration/apply').send({ configuration, ...more });
const exported = async () =>
  (await cluster.first.admin.get('/v1/configuration').expect(200)).body.configuration;
const over = (...upstreams) => ({
  models: [{ name: 'gpt-4o', targets: upstreams.map((upstream) => ({ upstream })) }],
});
async function changesOf(configuration) {
  const { changes } = (await post(configuration, { prune: true }).expect(200)).body;
  return changes.map(({ action, path }) => `${action} ${path}`);
}

// Raising the format is refused while a background task is in its way. The release tests cover that.
beforeEach(async () => {
  await cluster.db.query('UPDATE catalog_state SET format = 3');
  await changesOf({ plans: {}, upstreams: {}, routers: {} });
});

test('one file adds a router with its upstream and plan, and its export applies without a change', async () => {
  expect(fitsSchema(parse(FILE))).toBe(true);
  expect(fitsSchema({ routers: { ai: { targets: [] } } })).toBe(false);
  expect((await apply(FILE, ['--dry-run'])).stdout).toContain('+ routers.ai\n    + models.0.name: "*"');
  expect(await exported()).not.toHaveProperty('routers');

  expect(await apply(FILE)).toMatchObject({ stdout: expect.stringContaining('Applied 3'), stderr: '' });
  const stored = await cluster.db.query('SELECT * FROM routers');
  const { stdout: text } = await run(['export']);
  expect(parse(text).routers).toEqual(parse(FILE).routers);
  expect(parse(text).upstreams.claude.prompt_caching).toBe(true);
  expect(fitsSchema(parse(text))).toBe(true);
  expect((await apply(text, ['--prune'])).stdout).toBe('No changes.\n');
  expect(await cluster.db.query('SELECT * FROM routers')).toEqual(stored);

  expect((await apply(FILE.replace('weight: 3', 'weight: 4'))).stdout).toBe(
    '~ routers.ai\n    ~ models.0.targets.0.weight: 3 -> 4\nApplied 1 change.\n',
  );
  const { data } = (await cluster.first.admin.get('/v1/audit').expect(200)).body;
  expect(data.slice(0, 2).map(({ action }) => action)).toEqual(['router.updated', 'router.created']);
});

test('only a section that is there prunes routers, and their targets stay as long as they do', async () => {
  await changesOf({ upstreams: { a: UPSTREAM }, routers: { ai: over('a') } });
  expect((await apply('routers:', ['--prune'])).stdout).toBe('No changes.\n');
  expect((await post({ routers: {} }).expect(200)).body.changes).toEqual([]);
  expect((await post({ upstreams: {} }, { prune: true }).expect(400)).body.errors).toEqual([
    { field: 'configuration.upstreams.a', message: expect.stringMatching(/cannot be pruned.*"ai"/) },
  ]);
  expect(await changesOf({ upstreams: {}, routers: {} })).toEqual([
    'delete routers.ai',
    'delete upstreams.a',
  ]);
});

test('one file replaces a target and deletes its upstream', async () => {
  await changesOf({ upstreams: { a: UPSTREAM }, routers: { ai: over('a') } });
  expect(await changesOf({ upstreams: { b: UPSTREAM }, routers: { ai: over('b') } })).toEqual([
    'create upstreams.b',
    'update routers.ai',
    'delete upstreams.a',
  ]);
});

test('a router takes the name of an upstream, and gives it back', async () => {
  const direct = { upstreams: { ai: UPSTREAM }, routers: {} };
  const routed = { upstreams: { a: UPSTREAM }, routers: { ai: over('a') } };
  await changesOf(direct);
  expect((await post(routed).expect(400)).body.errors).toMatchObject([{ field: 'configuration.routers.ai' }]);
  expect(await changesOf(routed)).toEqual(['create upstreams.a', 'delete upstreams.ai', 'create routers.ai']);
  expect(await changesOf(direct)).toEqual(['delete routers.ai', 'create upstreams.ai', 'delete upstreams.a']);
});

test('a router is judged by its targets as the file leaves them', async () => {
  const routers = { ai: { models: [{ name: 'own', targets: [{ upstream: 'a' }] }] } };
  expect((await post({ upstreams: { a: UPSTREAM }, routers }).expect(200)).body.warnings).toMatchObject([
    { field: 'configuration.routers.ai.models.0.targets.0', message: expect.stringContaining('no price') },
  ]);
  // The first upstream can be stored only after the second.
  const priced = { ...UPSTREAM, prices: { own: { input: 1, output: 2 } } };
  const upstreams = { a: { ...priced, fallback: { upstream: 'b' } }, b: priced };
  expect((await post({ upstreams, routers }).expect(200)).body.warnings).toEqual([]);

  const faulty = { upstreams: { c: { base_url: 'nowhere' } }, routers: { ai: over('c') } };
  expect((await post(faulty).expect(400)).body.errors).toMatchObject([
    { field: 'configuration.upstreams.c.base_url' },
  ]);
});

test('a plan that a router names must exist, and cannot be pruned', async () => {
  expect((await apply(FILE.replace('[pro]', '[por]'))).stderr).toContain(
    'a.yaml:5: routers.ai.models.0.plans.0 names the plan "por", which does not exist',
  );
  await changesOf(parse(FILE));
  expect((await post({ plans: {} }, { prune: true }).expect(400)).body.errors).toEqual([
    {
      field: 'configuration.routers.ai.models.0.plans.0',
      message: expect.stringContaining('would be pruned'),
    },
  ]);
});

test.each([
  null,
  [],
  {},
  { models: [null] },
  { models: [{ name: 'a', targets: 7 }] },
  over(),
  over('absent'),
])('the entry %j is refused by its path', async (entry) => {
  const { errors } = (await post({ routers: { ai: entry } }).expect(400)).body;
  expect(errors[0].field).toMatch(/^configuration\.routers\.ai/);
});

test.each([
  ["'*'", '*', /line 4: .*starts with \* .*needs quotes/],
  ['claude-haiku-4-5', '$MODEL', /line 7: .*write \$\{NAME\}/],
  ['weight: 3', 'weight: 1.000', /line 7: 1.000 is read as 1/],
])('%s written as %s is taken for a slip', (meant, written, words) => {
  expect(() => new ConfigurationFile(FILE.replace(meant, written), (line) => `line ${line}`)).toThrow(words);
});

test('a digest does not hold once a colleague has edited a router that is to be pruned', async () => {
  await changesOf({ upstreams: { a: UPSTREAM, b: UPSTREAM }, routers: { ai: over('a') } });
  const { digest } = (await post({ routers: {} }, { prune: true, dry_run: true }).expect(200)).body;
  await cluster.first.admin.put('/v1/routers/ai').send(over('b')).expect(200);
  await post({ routers: {} }, { prune: true, if_digest: digest }).expect(409);
});
