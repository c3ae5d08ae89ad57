import { useCluster } from '../support/cluster.js';
import { budget, memberCalls } from '../support/members.js';
import { rowsRead, tablesOver } from '../support/rows-read.js';

const cluster = useCluster();
const { pathOf, plant, put, patch, keyFor } = memberCalls(cluster);
let tenant, ada;

/** A call, a first use, a reservation, a run, an edit, two pages of each list, and a team's usage. */
async function useMembers(round) {
  const { admin } = cluster.first;
  const own = cluster.first.withKey(ada.key);
  await cluster.first.spend(tenant.key, { member: 'ada' }).expect(200);
  await cluster.first.spend(tenant.key, { member: `new-${round}` }).expect(200);
  const { body: held } = await own.post('/v1/usage/reservations').expect(201);
  await own.post(`/v1/usage/reservations/${held.id}/settle`).expect(200);
  const { body: run } = await own.post('/v1/runs').send({ quotas: [], ttl_seconds: 3600 }).expect(201);
  await cluster.first.spend(run.api_key).expect(200);
  await put(tenant, `made-${round}`, { parent: 'search' }).expect(200);
  await patch(tenant, 'search', { name: round }).expect(200);
  for (const filter of ['', 'parent=search', 'parent=research', 'kind=team', 'kind=user', 'top_level=true']) {
    const path = `/v1/tenants/${tenant.id}/members?limit=2&${filter}`;
    const { body } = await admin.get(path).expect(200);
    if (body.next_cursor) await admin.get(`${path}&cursor=${body.next_cursor}`).expect(200);
  }
  await admin.get(`${pathOf(tenant, 'search')}/usage`).expect(200);
  await own.get('/v1/members').expect(200);
  await own.get('/v1/usage').expect(200);
}

beforeAll(async () => {
  await cluster.db.query('ALTER TABLE members SET (autovacuum_enabled = off)');
  tenant = await cluster.createTenant({ plan_name: 'test', monthly_usage_limit: 1000, max_members: 200_000 });
  await plant(tenant, {
    research: { kind: 'department', quotas: [budget(900)] },
    search: { kind: 'team', parent: 'research', quotas: [budget(800)] },
    ada: { parent: 'search', quotas: [budget(700)] },
  });
  ada = await keyFor(tenant, { member: 'ada', scopes: ['usage', 'manage'] });
  // The statistics now say that the table is tiny, and stay so until the second test.
  await cluster.db.query('ANALYZE members');
  await cluster.db.query(
    `INSERT INTO members (tenant_id, id, uid, parent_uid, kind, is_manager, counters)
     SELECT tenant_id, 'm' || lpad(n::text, 6, '0'), gen_random_uuid(), uid, 'user', false, counters
     FROM members, generate_series(1, 100000) n WHERE id = 'search'`,
  );
}, 120_000);

test.each(['before', 'after'])(
  'beside 100,000 members, all that one does reads a few rows, %s ANALYZE',
  async (when) => {
    if (when === 'after') await cluster.db.query('ANALYZE members');
    const counts = await rowsRead(cluster.db, () => useMembers(when));
    expect(tablesOver(counts, 500)).toEqual({});
    expect(counts.members).toBeGreaterThan(0);
  },
);
