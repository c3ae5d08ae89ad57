import { fileURLToPath } from 'node:url';
import { Redis } from 'ioredis';
import { freePort, LOOPBACK, type Program, versionOf } from '../stack/program.js';
import type { Stack } from '../stack/stack.js';

const SERVER = fileURLToPath(new URL('server.js', import.meta.url));
/** Tallygate's default. */
const POOL_SIZE = 10;
/** Starts each of the peer's keys, and names its table. */
export const KEY_PREFIX = 'peer_usage';

export interface Peer {
  program: Program;
  storedUsage(): Promise<number>;
}

export function postgresPeer(stack: Stack): Promise<Peer> {
  return stack.once('PostgreSQL peer', async () => ({
    program: await launchPeer(stack, 'PostgreSQL peer', stack.databaseUrl),
    storedUsage: async (): Promise<number> =>
      Number(await stack.queryValue(`SELECT coalesce(sum(points), 0) FROM ${KEY_PREFIX}`)),
  }));
}

export function redisPeer(stack: Stack): Promise<Peer> {
  return stack.once('Redis peer', async () => {
    const { url, storedUsage } = await durableRedis(stack);
    return { program: await launchPeer(stack, 'Redis peer', url), storedUsage };
  });
}

export function durableRedis(stack: Stack): Promise<{ url: string; storedUsage: () => Promise<number> }> {
  return stack.once('Redis', async () => {
    const url = await launchRedis(stack);
    const redis = new Redis(url);
    stack.onStop(() => {
      redis.disconnect();
    });
    return {
      url,
      async storedUsage(): Promise<number> {
        const keys = await redis.keys(`${KEY_PREFIX}:*`);
        const counts = keys.length === 0 ? [] : await redis.mget(keys);
        return counts.reduce((sum, count) => sum + Number(count), 0);
      },
    };
  });
}

async function launchRedis(stack: Stack): Promise<string> {
  const port = await freePort();
  const durability = ['--appendonly', 'yes', '--appendfsync', 'always', '--save', ''];
  await stack.launch({
    name: `Redis ${versionOf('redis-server')}`,
    command: 'redis-server',
    args: ['--bind', LOOPBACK, '--port', String(port), ...durability],
    port,
  });
  return `redis://${LOOPBACK}:${port}`;
}

async function launchPeer(stack: Stack, name: string, storeUrl: string): Promise<Program> {
  const port = await freePort();
  const env = { STORE_URL: storeUrl, KEY_PREFIX, POOL_SIZE: String(POOL_SIZE), PORT: String(port) };
  return stack.launch({ name, command: process.execPath, args: [SERVER], env, port });
}
