import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { Webhook } from 'standardwebhooks';

/** Loopback webhook receivers for a cluster. They and every webhook are gone after each test. */
export function useReceivers(cluster) {
  const servers = [];
  const deliverUntil = (check) => cluster.runTasksUntil(['deliver webhooks'], check);
  afterEach(async () => {
    const { admin } = cluster.first;
    for (const { id } of (await admin.get('/v1/webhooks')).body.data)
      await admin.delete(`/v1/webhooks/${id}`);
    for (const server of servers.splice(0)) server.close().closeAllConnections();
  });

  /** Answers with the receiver's current `status`; with `null` it never answers. */
  return async function startReceiver({
    status = 204,
    events = undefined,
    userinfo = '',
    query = '',
    format = undefined,
  } = {}) {
    const calls = [];
    const server = createServer(async (request, response) => {
      calls.push({ url: request.url, headers: request.headers, body: await text(request) });
      if (receiver.status) response.writeHead(receiver.status, { location: '/elsewhere' }).end();
    });
    servers.push(server);
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const url = `http://${userinfo}127.0.0.1:${(server.address() as AddressInfo).port}/hook${query}`;
    const { body } = await cluster.first.admin.post('/v1/webhooks').send({ url, events, format }).expect(201);
    const path = `/v1/webhooks/${body.webhook.id}`;
    const deliveries = async () =>
      (await cluster.first.admin.get(`${path}/deliveries`).expect(200)).body.data;

    const receiver = {
      ...body,
      status,
      server,
      calls,
      path,
      deliveries,
      /** Waits for `count` calls, and resolves with their verified payloads. */
      async received(count) {
        await deliverUntil(() => expect(calls).toHaveLength(count));
        return calls.map((call) => new Webhook(body.secret).verify(call.body, call.headers));
      },
      /** Waits until the newest delivery has these fields. */
      latest: (fields) =>
        deliverUntil(async () => {
          const [delivery] = await deliveries();
          expect(delivery).toMatchObject(fields);
          return delivery;
        }),
    };
    return receiver;
  };
}
