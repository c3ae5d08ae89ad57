// Only compiled. It is CommonJS, and nest.mts is an ES module, so both sets of declarations are read.
import { createApi, TallygateClient } from '@tallygate/client';
import { tallygate as middleware } from '@tallygate/client/express';
import { tallygate as plugin } from '@tallygate/client/fastify';
import express from 'express';
import Fastify from 'fastify';

const url = 'http://127.0.0.1:8000';

express().get('/', middleware({ url, cost: (request) => request.path.length }), (request, response) => {
  response.send(request.tallygate?.tenant?.id);
});

express().use(
  middleware({ url, serviceToken: 't', tenant: (request) => ({ externalId: request.get('user') }) }),
);

Fastify()
  .register(plugin, { url, feature: (request) => request.routeOptions.url })
  .get('/', { config: { tallygate: { cost: 2 } } }, (request) => request.tallygate?.usage?.remaining);

export async function spend(key: string): Promise<number | string | undefined> {
  const client = new TallygateClient({ url });
  // @ts-expect-error An amount is a number.
  await client.increment(key, { amount: '1' });
  const late = { record: true, occurred_at: new Date() };
  const recorded = await client.tenant({ externalId: 'acme' }).increment(late);
  if (recorded.ok)
    await client.batch([{ external_id: 'acme', amount: recorded.data.overrun?.requests, ...late }]);
  // @ts-expect-error There is no such route.
  await createApi().GET('/v1/nothing');
  const { error } = await createApi().POST('/v1/tenants', { body: { plan_name: 'pro' } });
  const outcome = await client.reserve(key, { feature: 'chat' });
  return outcome.ok ? outcome.data.usage.current_usage : (error ?? outcome.problem).code;
}
