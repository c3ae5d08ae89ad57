import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import request from 'supertest';
import { createDatabase } from '../support/database.js';
import { CliProcess, postmasterIn, runCli, scratchFolder, serveEmbedded } from './cli-process.js';
import { createTenant, spend } from './first-calls.js';

const AWKWARD_NAME = 'Zoë "(a,b)" {c} \\ 🙂';
let target;
beforeEach(async () => (target = await createDatabase({ migrated: false })));
afterEach(() => target.drop());

const copyEmbedded = (folder) => runCli(['copy-embedded'], folder, { env: { DATABASE_URL: target.url } });
const adminOf = (server, token) => request.agent(server.url).set('Authorization', `Bearer ${token}`);

async function contentsOf(url) {
  const client = new pg.Client(url);
  await client.connect();
  const contents = {};
  const tables = await client.query(
    `SELECT schemaname || '.' || tablename AS name FROM pg_tables
     WHERE schemaname = 'public' OR (schemaname, tablename) = ('tallygate_jobs', 'job')`,
  );
  for (const { name } of tables.rows)
    contents[name] = (await client.query(`SELECT whole::text FROM ${name} whole ORDER BY 1`)).rows;
  await client.end();
  return contents;
}

test('copy-embedded moves every row, and the service goes on where it stopped', async () => {
  const folder = scratchFolder();
  const embedded = await serveEmbedded(folder);
  const admin = adminOf(embedded, embedded.token);
  const key = await createTenant(embedded);
  await spend(embedded, key);
  // More rows than one fetch takes.
  for (let count = 0; count < 210; count++)
    await admin
      .post('/v1/tenants')
      .send({ name: AWKWARD_NAME, plan_name: 'a', monthly_usage_limit: 1 })
      .expect(201);
  // Its own address answers 404, which leaves a job waiting for a retry.
  await admin
    .post('/v1/webhooks')
    .send({ url: `${embedded.url}/nowhere`, events: ['tenant.created'] })
    .expect(201);
  await createTenant(embedded);

  expect(await copyEmbedded(folder)).toMatchObject({ code: 1, stderr: expect.stringContaining('in use') });
  // This leaves its PostgreSQL running, and at rest, to be read here.
  await embedded.stop('SIGKILL');
  const before = await contentsOf(postmasterIn(folder).url);
  expect(await copyEmbedded(folder)).toMatchObject({ code: 0, stderr: '' });
  expect(before['tallygate_jobs.job']).not.toEqual([]);
  expect(await contentsOf(target.url)).toEqual(before);

  const secret = (name) => readFileSync(join(folder, '.tallygate', name), 'utf8').trim();
  const env = {
    DATABASE_URL: target.url,
    ADMIN_TOKEN_HASH: secret('admin-token-hash'),
    SECRETS_KEY: secret('secrets-key'),
  };
  const moved = await new CliProcess(['serve'], folder, { env }).printed('listening');
  expect(await spend(moved, key)).toBe(2);
  await createTenant(moved, embedded.token);
  expect(await target.query('SELECT count(DISTINCT seq)::int FROM tenants')).toEqual([{ count: 213 }]);
  await moved.stop();

  expect(await copyEmbedded(folder)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('already has rows'),
  });
  expect(await target.query('SELECT count(*)::int FROM tenants')).toEqual([{ count: 213 }]);
}, 120_000);

test('copy-embedded names what is missing', async () => {
  const folder = scratchFolder();
  expect(await runCli(['copy-embedded'], folder)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('Set DATABASE_URL'),
  });
  expect(await copyEmbedded(folder)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('Set DATA_DIR'),
  });
});

test('a copy of the stopped data folder serves elsewhere, with the same token and usage', async () => {
  const [folder, elsewhere] = [scratchFolder(), scratchFolder()];
  const original = await serveEmbedded(folder);
  const key = await createTenant(original);
  await spend(original, key);
  await original.stop();
  execFileSync('cp', ['-a', join(folder, '.tallygate'), elsewhere]);

  const restored = await serveEmbedded(elsewhere);
  expect(await spend(restored, key)).toBe(2);
  await createTenant(restored, original.token);
});
