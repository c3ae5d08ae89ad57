import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';

const TOWN = { id: 'harbor-town', name: 'Harbor Town', location: { lat: 54.3, lon: 10.1 } };
const QUAY = { id: 'north-quay', name: 'North Quay', location: { lat: 54.32, lon: 10.14 }, within: TOWN };

const ANSWERS: Partial<Record<string, object>> = {
  'GET /places': [QUAY, TOWN],
  'GET /places/north-quay': QUAY,
  'GET /places/harbor-town': TOWN,
  'POST /routes': { meters: 3400, seconds: 410, path: [TOWN.location, QUAY.location] },
};

/** A stand-in with fixed answers for the API that examples/maps.openapi.json describes. */
export async function startUpstream(): Promise<{ url: string; close(): Promise<unknown> }> {
  const server = createServer(({ method = '', url = '' }, response) => {
    const answer = ANSWERS[`${method} ${url.replace(/\?.*/, '')}`];
    response.writeHead(answer ? 200 : 404, { 'content-type': 'application/json' });
    response.end(JSON.stringify(answer ?? { message: 'There is no such place.' }));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    close: () => once(server.close(), 'close'),
  };
}
