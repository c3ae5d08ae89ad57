import { tallygate } from '@tallygate/client/fastify';
import Fastify from 'fastify';
import { options, overrides, work } from './routes.cjs';

const app = Fastify();
await app.register(tallygate, options);
for (const [name, own] of Object.entries(overrides)) {
  app.get(`/${name}`, { config: { tallygate: own } }, (request, reply) =>
    work(request.query, request.tallygate, reply.raw),
  );
}
console.log(await app.listen({ host: '127.0.0.1', port: 0 }));
