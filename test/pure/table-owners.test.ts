import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

/** The import rules cannot see into SQL, so this reads it. */

const ROOT = join(__dirname, '../..');
const sources = readdirSync(join(ROOT, 'src'), { recursive: true })
  .filter((path) => path.endsWith('.ts'))
  .map((path) => ({ module: path.split('/')[0], text: readFileSync(join(ROOT, 'src', path), 'utf8') }));
const owners = new Map(
  sources.flatMap(({ module, text }) =>
    [...text.matchAll(/@Table\('(\w+)'/g)].map(([, table]) => [table, module]),
  ),
);

function foreignTablesAfter(keywords) {
  const found = {};
  for (const { module, text } of sources) {
    const sql = text.replaceAll("rowByKey('", 'FROM ');
    for (const [, table] of sql.matchAll(new RegExp(`\\b(?:${keywords})\\s+(\\w+)`, 'g'))) {
      if (owners.has(table) && owners.get(table) !== module)
        found[module] = [...new Set([...(found[module] ?? []), table])].sort();
    }
  }
  return found;
}

test('a module writes only its own tables, apart from the tenant’s row and its members’', () => {
  expect(foreignTablesAfter('INSERT INTO|UPDATE|DELETE FROM')).toEqual({
    usage: ['tenants'],
    members: ['members'],
    // The readiness probe, which matches no row.
    health: ['gateway_rules'],
  });
});

test('a module reads another’s table only where one statement has to see both', () => {
  expect(foreignTablesAfter('FROM|JOIN')).toEqual({
    // A credential is checked together with its owner's status. A member's list of keys follows the tree.
    'api-keys': ['members', 'tenants'],
    // A sign-in ends with what it was made with.
    sessions: ['api_keys', 'identity_providers', 'operators', 'tenants'],
    // The trial of row-level security at start, which matches no row. Citus's directories are first filled from these.
    // A start also checks the format number.
    database: ['api_keys', 'catalog_state', 'tenants'],
    // `member-records/` owns the table, for the modules that `members/` builds on.
    members: ['members'],
    // A report by key finds the key's tenant.
    calls: ['api_keys'],
    // An upstream's slots are read together with its cap.
    proxy: ['upstreams'],
    // Sums over all tenants, and the names that an export puts beside ids.
    reports: ['api_keys', 'tenants', 'usage_history'],
    // The tenant's row is the lock, and a reservation is charged to its key. Quotas are ranked over all plans.
    // The counters of a member's JWTs are pruned once the member is gone.
    usage: ['api_keys', 'members', 'plans', 'tenants'],
  });
});

test('the data model names every table and its module', () => {
  const page = readFileSync(join(ROOT, 'docs/data-model.md'), 'utf8');
  const listed = [...page.matchAll(/^\| `(\w+)` +\| `([\w-]+)\/`/gm)].map(([, table, module]) => [
    table,
    module,
  ]);
  expect(new Map(listed)).toEqual(owners);
});
