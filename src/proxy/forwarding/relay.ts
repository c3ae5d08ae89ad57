import type { ServerResponse } from 'node:http';
import { pipeline } from 'node:stream/promises';
import type { AnswerReader } from '../metering/token-count.js';
import { decoded } from './decoding.js';
import type { Headers } from './hop-by-hop.js';
import { masked } from './masking.js';
import { responseHeaders } from './response-headers.js';
import type { Answer } from './upstream-client.js';

/** Added to the upstream's timeout: how long a client may read nothing. */
const READER_PATIENCE_SECONDS = 60;

export interface Relaying {
  ownHeaders: Headers;
  /** Sees the decoded answer, and says what the client gets of it. */
  reader: AnswerReader | undefined;
  /** Awaited before the client can tell that the answer is whole. It may be called more than once. */
  beforeEnd: () => Promise<void>;
}

/** Streams an answer at the client's pace. If either side breaks off, the other is cut and this rejects. */
export async function relay(answer: Answer, response: ServerResponse, relaying: Relaying): Promise<void> {
  const { statusCode, from } = answer;
  const { reader, beforeEnd } = relaying;
  const headers = responseHeaders(answer.headers, from);
  const secrets = statusCode >= 400 ? from.secrets() : from.credentials();
  const hasBody =
    response.req.method !== 'HEAD' && ![204, 304].includes(statusCode) && headers['content-length'] !== '0';
  // A range of a compressed body cannot be decoded.
  const isSearched = hasBody && statusCode !== 206 && (reader !== undefined || secrets.length > 0);
  const plain = isSearched ? decoded(answer.body, answer.headers) : answer.body;
  if (plain !== answer.body) delete headers['content-encoding'];
  if (plain !== answer.body || reader?.isStream) delete headers['content-length'];
  const source: AsyncIterable<Buffer> = plain;

  async function* chunks(): AsyncGenerator<Buffer | string> {
    let bytesToCome = Number(headers['content-length'] ?? Infinity);
    for await (const chunk of secrets.length > 0 ? masked(source, secrets) : source) {
      const passed = reader ? reader.read(chunk) : chunk;
      bytesToCome -= chunk.length;
      if (bytesToCome === 0) reader?.end();
      if (bytesToCome === 0 || reader?.isOver) await beforeEnd();
      if (passed.length > 0) yield passed;
    }
    const rest = reader?.end();
    await beforeEnd();
    if (rest) yield rest;
  }

  response.setTimeout((from.definition.timeout_seconds + READER_PATIENCE_SECONDS) * 1000, () =>
    response.destroy(),
  );
  sendHead(response, statusCode, { ...headers, ...relaying.ownHeaders }, hasBody);
  await pipeline(chunks, response);
}

/**
 * Keeps header bytes beyond ASCII as they came. Node re-encodes a Content-Disposition that follows Content-Length,
 * and `flushHeaders` re-encodes every header.
 */
function sendHead(response: ServerResponse, statusCode: number, headers: Headers, hasBody: boolean): void {
  const { 'content-length': length, ...others } = headers;
  response.writeHead(statusCode, length === undefined ? others : { ...others, 'content-length': length });
  if (hasBody && length === undefined) response.write(Buffer.alloc(0));
}
