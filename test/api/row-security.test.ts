import { cpSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { useCluster } from '../support/cluster.js';
import { startReplica } from '../support/replica.js';

const CHECKOUT = join(__dirname, '../..');
const cluster = useCluster();

/** A copy of the build in which real queries have lost their tenant filter. */
function buildWithoutFilters(edits) {
  const folder = mkdtempSync(join(tmpdir(), 'tallygate-unfiltered-'));
  for (const name of ['dist/src', 'dist/migrations', 'package.json'])
    cpSync(join(CHECKOUT, name), join(folder, name), { recursive: true });
  for (const name of ['node_modules', 'dist/web']) symlinkSync(join(CHECKOUT, name), join(folder, name));
  for (const [file, filter, without] of edits) {
    const path = join(folder, 'dist/src', file);
    const source = readFileSync(path, 'utf8');
    expect(source).toContain(filter);
    writeFileSync(path, source.replaceAll(filter, without));
  }
  return folder;
}

describe('queries that have lost their tenant filter', () => {
  let folder, careless, ours, theirs;

  async function createTenant(name) {
    const { id, key } = await cluster.createTenant();
    await cluster.first.spend(key, { feature: name }).expect(200);
    await cluster.db.query(
      `INSERT INTO calls (tenant_id, at, id, key_id, input_tokens, output_tokens, duration_ms, outcome, upstream, feature)
       VALUES ($1, now(), $1, $1, 1, 1, 1, 'ok', 'models', $2)`,
      [id, name],
    );
    const { body } = await cluster.first.admin
      .post(`/v1/tenants/${id}/keys`)
      .send({ name, scopes: ['usage', 'manage'] })
      .expect(201);
    return { id, key: body.api_key };
  }

  beforeAll(async () => {
    folder = buildWithoutFilters([
      ['api-keys/api-keys.repository.js', 'tenant_id: tenantId, seq:', 'seq:'],
      ['usage/history/selected-lines.js', 'tenant_id = $1', '$1::uuid IS NOT NULL'],
      ['calls/report/call-report.repository.js', "'AND tenant_id = $1::uuid'", "''"],
      ['calls/call-search.service.js', 'filters: { tenant_id,', 'filters: {'],
    ]);
    careless = await startReplica(cluster.db.url, { NODE_OPTIONS: '--conditions=unbundled' }, folder);
    [ours, theirs] = [await createTenant('ours'), await createTenant('theirs')];
  });
  afterAll(async () => {
    await careless?.stop();
    rmSync(folder, { recursive: true });
  });

  test.each([
    ['keys', 'tenants/:id/keys'],
    ['usage/history?group_by=feature', 'tenants/:id/usage/history?group_by=feature'],
    ['usage/calls', 'calls?tenant_id=:id'],
    ['usage/calls/report?group_by=feature', 'reports/calls?group_by=feature&tenant_id=:id'],
  ])('show a key and a sign-in only their own %s', async (path, operatorsPath) => {
    const signedIn = await careless.withKey(ours.key).post('/v1/portal/session').expect(204);
    const cookie = signedIn.headers['set-cookie'][0].split(';')[0];
    const [own, other, byCookie] = await Promise.all([
      careless.withKey(ours.key).get(`/v1/${path}`).expect(200),
      careless.withKey(theirs.key).get(`/v1/${path}`).expect(200),
      careless.anonymous.get(`/v1/${path}`).set('Cookie', cookie).expect(200),
    ]);
    const namesIn = ({ text }) => text.match(/"(ours|theirs)"/g).toSorted();
    expect([own, other, byCookie].map(namesIn)).toEqual([['"ours"'], ['"theirs"'], ['"ours"']]);

    // An operator is not confined, which shows that the filter is really gone.
    const unconfined = await careless.admin.get(`/v1/${operatorsPath.replace(':id', ours.id)}`).expect(200);
    expect(namesIn(unconfined)).toEqual(['"ours"', '"theirs"']);
  });

  test('export only a tenant’s own lines', async () => {
    const { text } = await careless.withKey(ours.key).get('/v1/usage/history.csv').expect(200);
    expect(text.match(/ours|theirs/g)).toEqual(['ours']);
  });

  test('leave spending and other tenants’ changes alone', async () => {
    const answers = await Promise.all(
      [ours, theirs, ours, theirs].flatMap(({ key }) => [
        careless.withKey(key).post('/v1/keys').send({}),
        careless.spend(key),
        careless.withKey(key).get('/v1/usage'),
      ]),
    );
    expect(answers.map(({ status }) => status)).toEqual(Array(4).fill([201, 200, 200]).flat());
  });
});

test('every table has a policy, or a reason to go without', async () => {
  const reasons = {
    'is shared by all tenants': [
      'call_totals_progress',
      'catalog_state',
      'cost_totals_progress',
      'daily_totals',
      'gateway_rules',
      'identity_providers',
      'migrations',
      'operators',
      'plan_prices',
      'former_plans',
      'plans',
      'stripe_sync',
      'tallygate_migrations',
      'two_phase_marker',
      'upstream_documents',
      'upstream_outages',
      'upstream_seats',
      'upstreams',
      'routers',
      'webhooks',
    ],
    'is keyed by Stripe’s customer, who may have no tenant': ['stripe_customers', 'stripe_submissions'],
    'belongs to the operator’s endpoint, and a tenant’s route only adds to it': ['webhook_deliveries'],
    'finds the tenant, on Citus': ['key_directory', 'tenant_directory'],
  };
  const tables = await cluster.db.query(`
    SELECT relname AS name, relrowsecurity AND EXISTS (SELECT FROM pg_policy WHERE polrelid = pg_class.oid) AS is_guarded
    FROM pg_class WHERE relnamespace = current_schema()::regnamespace AND relkind = 'r'`);
  const unguarded = tables.filter(({ is_guarded }) => !is_guarded).map(({ name }) => name);
  expect(unguarded.filter((name) => !Object.values(reasons).flat().includes(name))).toEqual([]);
  expect(tables).toContainEqual({ name: 'credit_grants', is_guarded: true });
});
