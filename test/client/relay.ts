import { once } from 'node:events';
import { createServer, request } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json, text } from 'node:stream/consumers';

/** Stands between an app and Tallygate. Each call takes the next of `faults`, or passes if there is none. */
export async function startRelay(target) {
  const relay = { url: '', faults: [], calls: [], close: undefined };
  const server = createServer(async (incoming, outgoing) => {
    const { method, url, headers } = incoming;
    const body = await text(incoming);
    relay.calls.push({ method, url, headers, body });
    const fault = relay.faults.shift();
    if (fault === 'cut') return outgoing.destroy();
    if (fault === 'silence') return;
    if (typeof fault === 'number') return outgoing.writeHead(fault).end('<p>Not Tallygate</p>');
    if (fault === 'echo') return outgoing.writeHead(500).end(JSON.stringify(headers));

    const forwarded = request(target + url, { method, headers }, async (answer) => {
      if (typeof fault === 'function') await fault();
      if (fault === 'drop answer') answer.resume().on('end', () => outgoing.destroy());
      else if (fault?.rewrite) outgoing.end(JSON.stringify(fault.rewrite(await json(answer))));
      else answer.pipe(outgoing.writeHead(answer.statusCode, answer.headers));
    });
    forwarded.on('error', () => outgoing.destroy()).end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  relay.url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  relay.close = () => server.close().closeAllConnections();
  return relay;
}
