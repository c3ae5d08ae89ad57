import { countStatuses, eventually, expectProblem } from '../support/calls.js';
import { useCluster } from '../support/cluster.js';

const POOL_SIZE = 2;
const CONNECTIONS = `pg_stat_activity WHERE datname = current_database() AND application_name = 'tallygate'`;
const cluster = useCluster({ env: { DATABASE_POOL_SIZE: String(POOL_SIZE) } });

test('a connection that turns out to be read-only is not used again', async () => {
  const { db, first } = cluster;
  const { id, key } = await cluster.createTenant();

  // Like a standby: connections keep the setting that they were made with.
  await db.query(`ALTER DATABASE ${db.name} SET default_transaction_read_only = on`);
  await db.query(`SELECT pg_terminate_backend(pid, 5000) FROM ${CONNECTIONS}`);
  expectProblem(await first.spend(key), 503, 'unavailable');
  await eventually(async () => {
    await Promise.all([first.withKey(key).get('/v1/usage'), first.admin.get(`/v1/tenants/${id}`)]);
    expect(await db.query(`SELECT FROM ${CONNECTIONS}`)).toHaveLength(POOL_SIZE);
  });
  await db.query(`ALTER DATABASE ${db.name} RESET default_transaction_read_only`);

  const answers = [];
  for (let i = 0; i < 10; i++) answers.push(await first.spend(key));
  const served = countStatuses(answers)[200];
  expect(served).toBeGreaterThanOrEqual(10 - POOL_SIZE);
  expect(answers.at(-1).body.current_usage).toBe(served);
});
