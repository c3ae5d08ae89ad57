import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';

/**
 * For tests that send addresses which they did not choose. With `env()`, a server's calls to anything but loopback go
 * to a proxy that passes nothing on, and fail the test. Call it before `useCluster`.
 */
export function useDeadEnd() {
  const asked = [];
  const server = createServer(({ url }, response) => {
    asked.push(url);
    response.writeHead(502).end();
  }).on('connect', ({ url }, socket) => {
    asked.push(url);
    socket.destroy();
  });
  beforeAll(() => once(server.listen(0, '127.0.0.1'), 'listening'));
  afterEach(() => expect(asked.splice(0)).toEqual([]));
  afterAll(() => server.close().closeAllConnections());
  return {
    env() {
      const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
      return { HTTP_PROXY: url, HTTPS_PROXY: url };
    },
  };
}
