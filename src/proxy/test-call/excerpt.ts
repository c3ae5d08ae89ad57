import { Readable } from 'node:stream';
import { type Answer, discard } from '../forwarding/answer.js';
import { canDecode, decoded } from '../forwarding/decoding.js';
import { masked } from '../forwarding/masking.js';
import { MAX_SHOWN_BYTES, type TestAnswer } from './test-call.dto.js';

/** Reads the start of an answer and drops the rest. It masks before it cuts, so the cut shows no part of a secret. */
export async function excerptOf(answer: Answer): Promise<TestAnswer> {
  const { statusCode: status, headers, body, from } = answer;
  const { secrets } = from.headers();
  let read = Buffer.alloc(0);
  const excerpt = (isWhole: boolean): TestAnswer => ({
    status,
    body: read.toString('utf8', 0, MAX_SHOWN_BYTES),
    is_whole: isWhole,
  });
  try {
    if (!canDecode(headers)) return excerpt(false);
    const plain: AsyncIterable<Buffer> = Buffer.isBuffer(body) ? Readable.from(body) : decoded(body, headers);
    for await (const chunk of secrets.length > 0 ? masked(plain, secrets) : plain) {
      read = Buffer.concat([read, chunk]);
      if (read.length > MAX_SHOWN_BYTES) return excerpt(false);
    }
    return excerpt(true);
  } catch {
    return excerpt(false);
  } finally {
    discard(answer);
  }
}
