import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { LOOPBACK } from './program.js';
import type { Stack } from './stack.js';

/** The URL of the stack's database behind a relay that holds each reply back, as a network between zones would. */
export async function startDelayedLink(stack: Stack, delayMs: number): Promise<string> {
  const url = new URL(stack.databaseUrl);
  const port = Number(url.port);
  const sockets = new Set<Socket>();
  const relay = createServer({ noDelay: true }, (client) => {
    const server = connect({ port, host: LOOPBACK, noDelay: true });
    client.pipe(server);
    // Timers of one length fire in the order in which they were set.
    server.on('data', (reply: Buffer) => setTimeout(() => client.write(reply), delayMs));
    for (const socket of [client, server]) {
      sockets.add(socket);
      socket.on('error', () => undefined);
      socket.on('close', () => {
        sockets.delete(socket);
        client.destroy();
        server.destroy();
      });
    }
  });
  await once(relay.listen(0, LOOPBACK), 'listening');
  stack.onStop(() => {
    relay.close();
    for (const socket of sockets) socket.destroy();
  });
  url.port = String((relay.address() as AddressInfo).port);
  return url.href;
}
