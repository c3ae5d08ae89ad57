// One Express application, behind whichever limiter `LIMITER` names. `X-API-Key` stands in for its sign-in.
import express, { type Request, type RequestHandler } from 'express';
import { Redis } from 'ioredis';
import { RateLimiterRedis, RateLimiterRes } from 'rate-limiter-flexible';

const { LIMITER, STORE_URL = '', SERVICE_TOKEN, KEY_PREFIX, PORT } = process.env;
// The client is a package of its own, so this is what its build leaves and what users install.
const CLIENT = new URL('../../../client/dist/esm/express.js', import.meta.url);
const QUOTA = { points: 1_000_000_000, duration: 30 * 86_400, keyPrefix: KEY_PREFIX };

function userOf(request: Request): string {
  return request.get('x-api-key') ?? '';
}

async function onTallygate(options: object): Promise<RequestHandler> {
  const { tallygate } = (await import(CLIENT.href)) as { tallygate: (options: object) => RequestHandler };
  return tallygate({ url: STORE_URL, ...options });
}

async function onRedis(): Promise<RequestHandler> {
  const redis = new Redis(STORE_URL, { enableOfflineQueue: false, lazyConnect: true });
  await redis.connect();
  const limiter = new RateLimiterRedis({ ...QUOTA, storeClient: redis });
  return (request, response, next) => {
    limiter.consume(userOf(request)).then(
      ({ remainingPoints, msBeforeNext }) => {
        response.setHeader('x-ratelimit-limit', QUOTA.points);
        response.setHeader('x-ratelimit-remaining', remainingPoints);
        response.setHeader('x-ratelimit-reset', Math.ceil((Date.now() + msBeforeNext) / 1000));
        next();
      },
      (error: unknown) => {
        if (error instanceof RateLimiterRes) response.sendStatus(429);
        else next(error);
      },
    );
  };
}

const app = express();
if (LIMITER === 'redis') app.use(await onRedis());
if (LIMITER === 'unbatched') app.use(await onTallygate({}));
if (LIMITER === 'batched') {
  const tenant = (request: Request): object => ({ externalId: userOf(request) });
  app.use(await onTallygate({ serviceToken: SERVICE_TOKEN, tenant }));
}
app.get('/hello', (_request, response) => {
  response.json({ hello: 'world' });
});
// The load's connections rest while the last answers arrive, and closing one would count as an error.
app.listen(Number(PORT), '127.0.0.1').keepAliveTimeout = 0;
