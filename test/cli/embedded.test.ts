import { execSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { join } from 'node:path';
import pg from 'pg';
import request from 'supertest';
import { CliProcess, postmasterIn, runCli, scratchFolder, serveEmbedded, until } from './cli-process.js';
import { createTenant, spend } from './first-calls.js';

let folder: string;
const dataPath = (name: string) => join(folder, '.tallygate', name);

beforeEach(() => {
  folder = scratchFolder();
});

async function connect(url = postmasterIn(folder).url) {
  const client = new pg.Client(url).on('error', () => undefined);
  await client.connect();
  return client;
}

test('a first start prints a curl line that works, on a private and durable database', async () => {
  const server = await serveEmbedded(folder);
  expect(server.stdout).toContain(`${server.url}/docs`);
  const curl = /^ +(curl .*)$/m.exec(server.stdout)![1];
  // A shell function stands in for curl, so that a real shell splits the line and only Node is needed.
  const [url, ...flags] = execSync(`curl() { printf '%s\\n' "$@"; }; ${curl}`).toString().trim().split('\n');
  const valuesOf = (flag: string) => flags.filter((_, index) => flags[index - 1] === flag);
  const headers = Object.fromEntries(valuesOf('-H').map((header) => header.split(': ')));
  expect((await fetch(url, { method: 'POST', headers, body: valuesOf('-d')[0] })).status).toBe(201);

  for (const name of ['database-password', 'admin-token-hash', 'secrets-key', 'postgres.log']) {
    expect(statSync(dataPath(name)).mode & 0o777).toBe(0o600);
    expect(readFileSync(dataPath(name), 'utf8')).not.toContain(server.token);
  }

  const client = await connect();
  const { rows } = await client.query('SELECT name, setting FROM pg_settings');
  await client.end();
  expect(Object.fromEntries(rows.map((row) => [row.name, row.setting]))).toMatchObject({
    listen_addresses: '127.0.0.1',
    unix_socket_directories: '',
    server_encoding: 'UTF8',
    fsync: 'on',
    synchronous_commit: 'on',
  });
  const guessed = postmasterIn(folder).url.replace(/:\w+@/, ':password@');
  await expect(connect(guessed)).rejects.toMatchObject({ code: '28P01' });
});

test('a restart keeps data and secrets; deleting the hash replaces a lost token', async () => {
  const first = await serveEmbedded(folder);
  const apiKey = await createTenant(first);
  await spend(first, apiKey);
  const secretsKey = readFileSync(dataPath('secrets-key'), 'utf8');
  expect(await first.stop()).toBe(0);
  expect(existsSync(dataPath('postgres/postmaster.pid'))).toBe(false);

  const second = await serveEmbedded(folder);
  expect(second.token).toBeUndefined();
  await createTenant(second, first.token);
  expect(await spend(second, apiKey)).toBe(2);
  expect(readFileSync(dataPath('secrets-key'), 'utf8')).toBe(secretsKey);
  await second.stop();

  rmSync(dataPath('admin-token-hash'));
  const third = await serveEmbedded(folder);
  await createTenant(third);
  await request(third.url).get('/v1/tenants').set('Authorization', `Bearer ${first.token}`).expect(401);
  expect(await spend(third, apiKey)).toBe(3);
});

test('nothing is lost to SIGKILL of the server, of both, or of PostgreSQL', async () => {
  let server = await serveEmbedded(folder);
  const apiKey = await createTenant(server);
  await spend(server, apiKey);

  await server.stop('SIGKILL');
  server = await serveEmbedded(folder);
  expect(await spend(server, apiKey)).toBe(2);

  await server.stop('SIGKILL');
  process.kill(postmasterIn(folder).pid, 'SIGKILL');
  server = await serveEmbedded(folder);
  expect(await spend(server, apiKey)).toBe(3);

  process.kill(postmasterIn(folder).pid, 'SIGKILL');
  expect(await server.exited).toBe(1);
  expect(server.stderr).toContain('The embedded PostgreSQL stopped');
  server = await serveEmbedded(folder);
  expect(await spend(server, apiKey)).toBe(4);
});

test('a start that takes over an abandoned PostgreSQL also stops it', async () => {
  await (await serveEmbedded(folder)).stop('SIGKILL');
  const { url } = postmasterIn(folder);
  expect((await runCli(['migrate'], folder)).code).toBe(0);
  await expect(connect(url)).rejects.toMatchObject({ code: 'ECONNREFUSED' });
});

test('Ctrl-C lets a call in flight finish', async () => {
  const server = await serveEmbedded(folder);
  const blocker = await connect();
  await blocker.query('BEGIN; LOCK TABLE tenants');
  const call = createTenant(server);
  await until(async () => (await blocker.query('SELECT FROM pg_locks WHERE NOT granted')).rowCount);

  void server.stop('SIGINT');
  await until(() =>
    request(server.url)
      .get('/health')
      .then(
        (answer) => answer.status !== 200,
        () => true,
      ),
  );
  void server.stop('SIGINT');
  await blocker.query('COMMIT');
  await blocker.end();

  expect(await call).toMatch(/^tg_/);
  expect(await server.exited).toBe(0);
});

test('a taken port is explained, and does not cost the first token', async () => {
  const occupant = createServer().listen(0, '127.0.0.1').unref();
  await once(occupant, 'listening');
  const { port } = occupant.address() as AddressInfo;
  const failed = await runCli(['serve'], folder, { env: { PORT: String(port) } });
  occupant.close();

  expect(failed.code).toBe(1);
  expect(failed.stderr).toMatch(new RegExp(`^tallygate: Port ${port} .* in use.*PORT.*\n$`));
  expect(existsSync(dataPath('postgres/postmaster.pid'))).toBe(false);
  await createTenant(await serveEmbedded(folder));
});

test('of two first starts in one folder, one serves and the other says why it cannot', async () => {
  const both = [new CliProcess(['serve'], folder), new CliProcess(['serve'], folder)];
  const loser = await Promise.race(both.map((cli) => cli.exited.then(() => cli)));
  expect(await loser.exited).toBe(1);
  expect(loser.stderr).toMatch(/data folder .* is in use .* DATA_DIR/);
  await createTenant(await both.find((cli) => cli !== loser)!.printed('Ctrl-C'));
});

test('data of another major version, a lost password and an unusable DATA_DIR are explained', async () => {
  expect((await runCli(['migrate'], folder)).stdout).toMatch(/^Applied /);
  writeFileSync(dataPath('postgres/PG_VERSION'), '17\n');
  expect((await runCli(['serve'], folder)).stderr).toMatch(/PostgreSQL 17, but .* PostgreSQL 18/);

  rmSync(dataPath('database-password'));
  expect((await runCli(['serve'], folder)).stderr).toContain('database-password is missing');

  const onFile = await runCli(['serve'], folder, { env: { DATA_DIR: dataPath('postgres.log') } });
  expect(onFile.stderr).toMatch(/Cannot keep data in .* Set DATA_DIR/);
});
