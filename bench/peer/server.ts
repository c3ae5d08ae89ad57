// The peer: rate-limiter-flexible on bare Fastify, with no log, no validation and no look-up of the key.
import Fastify from 'fastify';
import { Redis } from 'ioredis';
import pg from 'pg';
import { RateLimiterPostgres, RateLimiterRedis, RateLimiterRes } from 'rate-limiter-flexible';

const { STORE_URL = '', KEY_PREFIX = '', POOL_SIZE, PORT } = process.env;
const QUOTA = { points: 1e14, duration: 30 * 86_400, keyPrefix: KEY_PREFIX };

pg.types.setTypeParser(pg.types.builtins.INT8, Number);

async function onPostgres(): Promise<RateLimiterPostgres> {
  // Idle connections are kept, so that none has to be reopened after the other servers' turns.
  const pool = new pg.Pool({ connectionString: STORE_URL, max: Number(POOL_SIZE), idleTimeoutMillis: 0 });
  const ready = await new Promise<RateLimiterPostgres>((resolve, reject) => {
    const limiter = new RateLimiterPostgres({ ...QUOTA, storeClient: pool, storeType: 'pool' }, (error) => {
      if (error) reject(error);
      else resolve(limiter);
    });
  });
  // It makes a 32-bit column, which the amounts would overflow within a minute.
  await pool.query(`ALTER TABLE ${KEY_PREFIX} ALTER points TYPE bigint`);
  return ready;
}

async function onRedis(): Promise<RateLimiterRedis> {
  const redis = new Redis(STORE_URL, { enableOfflineQueue: false, lazyConnect: true });
  await redis.connect();
  return new RateLimiterRedis({ ...QUOTA, storeClient: redis });
}

const limiter = STORE_URL.startsWith('redis:') ? await onRedis() : await onPostgres();
const app = Fastify();

app.post<{ Body: { amount: number }; Headers: { 'x-api-key': string } }>(
  '/v1/usage/increment',
  async (request, reply) => {
    try {
      const result = await limiter.consume(request.headers['x-api-key'], request.body.amount);
      reply.headers({
        'x-ratelimit-limit': QUOTA.points,
        'x-ratelimit-remaining': result.remainingPoints,
        'x-ratelimit-reset': Math.ceil((Date.now() + result.msBeforeNext) / 1000),
      });
      return { current_usage: result.consumedPoints, remaining: result.remainingPoints };
    } catch (error) {
      if (!(error instanceof RateLimiterRes)) throw error;
      reply.code(429);
      return { code: 'quota_exceeded' };
    }
  },
);

app.get('/health', () => ({ status: 'ok' }));

await app.listen({ host: '127.0.0.1', port: Number(PORT) });
