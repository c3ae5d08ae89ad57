import { once } from 'node:events';
import { createServer, request as httpRequest } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';

export const SECRETS_KEY = 'a-secrets-key-for-tests-0123456789';
export const CREDENTIAL = 'sk-upstream-credential';

/** Loopback upstreams for a cluster. They are closed after each test. */
export function useUpstreams(cluster) {
  const servers = [];
  let count = 0;
  afterEach(() => {
    for (const server of servers.splice(0)) server.close().closeAllConnections();
  });

  /** Registers a server that answers with `handle(call, response)`, and keeps its `calls`. */
  return async function startUpstream(handle, settings = {}) {
    const calls = [];
    const server = createServer(async (request, response) => {
      const body = await buffer(request).catch(() => undefined);
      if (!body) return;
      const { method, url, headers } = request;
      const call = { method, url, headers, body, json: () => JSON.parse(body.toString()), isClosed: false };
      response.on('close', () => (call.isClosed = true));
      calls.push(call);
      await handle(call, response);
    });
    servers.push(server);
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const name = `upstream-${++count}`;
    const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
    const definition = {
      base_url: `${origin}/base`,
      headers: { Authorization: `Bearer ${CREDENTIAL}` },
      ...settings,
    };
    await cluster.first.admin.put(`/v1/upstreams/${name}`).send(definition).expect(200);
    return { name, origin, definition, calls, server, path: `/v1/proxy/${name}` };
  };
}

export function sendJson(response, body, status = 200) {
  response.statusCode = status;
  response.setHeader('content-type', 'application/json').end(JSON.stringify(body));
}

/** Sends the path exactly as it is spelled, and resolves with the unread response. */
export async function startCall(replica, path, headers, method = 'GET') {
  const request = httpRequest(replica.url, { path, method, headers, agent: false }).end();
  return (await once(request, 'response'))[0];
}

/** What a tenant has been charged, and how many of its holds are open. */
export async function chargesOf(cluster, tenant) {
  const { body } = await cluster.first.admin.get(`/v1/tenants/${tenant.id}/usage/history`).expect(200);
  const total = (meter) =>
    body.data.filter((row) => row.meter === meter).reduce((sum, row) => sum + row.amount, 0);
  const open = await cluster.db.query("SELECT FROM reservations WHERE tenant_id = $1 AND state = 'open'", [
    tenant.id,
  ]);
  return { requests: total('requests'), tokens: total('tokens'), holds: open.length };
}
