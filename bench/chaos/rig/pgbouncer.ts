import { existsSync } from 'node:fs';
import { freePort, LOOPBACK } from '../../stack/program.js';
import type { Stack } from '../../stack/stack.js';
import type { DebianPostgres } from './debian-postgres.js';

const PROGRAM = '/usr/sbin/pgbouncer';
/** Fewer than the replicas open, so that their transactions really share connections. */
const SERVER_CONNECTIONS = 8;

/** In transaction mode. Resolves with its port. */
export async function startPgBouncer(stack: Stack, postgres: DebianPostgres): Promise<number> {
  if (!existsSync(PROGRAM)) throw new Error(`${PROGRAM} is missing. On Debian: apt-get install pgbouncer`);
  const port = await freePort();
  const { username, password } = new URL(postgres.url);
  const settings = [
    '[databases]',
    `* = host=${LOOPBACK} port=${postgres.port}`,
    '[pgbouncer]',
    `listen_addr = ${LOOPBACK}`,
    `listen_port = ${port}`,
    'unix_socket_dir =',
    'auth_type = scram-sha-256',
    `auth_file = ${await postgres.writeFile('users.txt', `"${username}" "${password}"\n`)}`,
    'pool_mode = transaction',
    `default_pool_size = ${SERVER_CONNECTIONS}`,
  ];
  const path = await postgres.writeFile('pgbouncer.ini', `${settings.join('\n')}\n`);
  const args = postgres.account ? ['--user=nobody', path] : [path];
  await stack.launch({ name: 'PgBouncer', command: PROGRAM, args, port });
  return port;
}
