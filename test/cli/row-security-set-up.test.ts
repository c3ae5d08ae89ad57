import pg from 'pg';
import { createDatabase } from '../support/database.js';
import { startReplica } from '../support/replica.js';

const PASSWORD = 'password-for-tests';
let db, user, replicas;

beforeEach(async () => {
  db = await createDatabase({ migrated: false });
  user = `user_${db.name}`;
  replicas = [];
  await db.query(`CREATE ROLE ${user} LOGIN PASSWORD '${PASSWORD}'`);
});
afterEach(async () => {
  await Promise.all(replicas.map((replica) => replica.stop()));
  await db.drop();
});

const userUrl = () => Object.assign(new URL(db.url), { username: user, password: PASSWORD }).href;
const saidBy = ({ logLines }) => logLines.filter((line) => line.includes('row-level security')).join('\n');

async function start(url = userUrl()) {
  const replica = await startReplica(url);
  replicas.push(replica);
  return replica;
}

async function expectToServe(replica) {
  const fields = { plan_name: 'test', monthly_usage_limit: 1 };
  const { tenant } = (await replica.admin.post('/v1/tenants').send(fields).expect(201)).body;
  const issued = await replica.admin.post(`/v1/tenants/${tenant.id}/keys`).send({ scopes: ['manage'] });
  const created = await replica.withKey(issued.body.api_key).post('/v1/keys').send({}).expect(201);
  await replica.spend(created.body.api_key).expect(200);
}

test('the database’s owner sets it up from replicas that start together, and can still dump', async () => {
  await db.query(`ALTER DATABASE ${db.name} OWNER TO ${user}`);
  for (const replica of await Promise.all([start(), start()])) {
    expect(saidBy(replica)).toMatch(/^[^\n]*is on[^\n]*$/);
    await expectToServe(replica);
  }

  // pg_dump turns row security off, and fails where a policy would have applied.
  const client = new pg.Client(userUrl());
  await client.connect();
  await client.query('SET row_security = off');
  expect((await client.query('SELECT FROM tenants').finally(() => client.end())).rowCount).toBe(2);
  // A dump can be restored anywhere if it names only its owner and the roles that every server has.
  const named = await db.query(
    `SELECT DISTINCT refobjid::regrole::text AS role FROM pg_shdepend JOIN pg_database ON dbid = pg_database.oid
     WHERE datname = current_database() AND refobjid::regrole::text !~ '^pg_'`,
  );
  expect(named).toEqual([{ role: user }]);
});

test('a user that owns only its schemas runs without it, and names the cure', async () => {
  await db.query(`CREATE SCHEMA AUTHORIZATION ${user}; CREATE SCHEMA tallygate_jobs AUTHORIZATION ${user}`);
  const without = await start();
  await expectToServe(without);
  expect(await db.query('SELECT FROM pg_class WHERE relrowsecurity')).toEqual([]);

  await db.query(/security is off: .* run (CREATE ROLE .*), then/.exec(saidBy(without))[1]);
  const cured = await start();
  expect(saidBy(cured)).toContain('is on');
  await expectToServe(cured);
  await expectToServe(without);
});
