// A model provider that answers at once, and `GET /bytes/N` for an answer of any length.
import { createServer } from 'node:http';
import { Readable } from 'node:stream';
import { LOOPBACK } from '../stack/program.js';
import { COMPLETION } from './completion.js';

const CHUNK = Buffer.alloc(64 * 1024, 'x');

function* bytes(count: number): Generator<Buffer> {
  for (let left = count; left > 0; left -= CHUNK.length) yield CHUNK.subarray(0, left);
}

createServer((request, response) => {
  const count = /^\/bytes\/(\d+)$/.exec(request.url ?? '')?.[1];
  request.resume();
  if (count) Readable.from(bytes(Number(count)), { objectMode: false }).pipe(response);
  else response.setHeader('content-type', 'application/json').end(COMPLETION);
}).listen(Number(process.env.PORT), LOOPBACK);
