import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Stack } from './stack.js';

/** Accepts every delivery, on loopback. Resolves with its URL. */
export async function startWebhookReceiver(stack: Stack): Promise<string> {
  const server = createServer((_, response) => response.writeHead(204).end());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  stack.onStop(() => {
    server.close().closeAllConnections();
  });
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}
