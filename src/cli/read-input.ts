import { createReadStream } from 'node:fs';
import { messageOf, SetupError } from '../settings/setup-error.js';

/** `-` is standard input. */
export async function readInput(path: string, maxBytes: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of (path === '-'
      ? process.stdin
      : createReadStream(path)) as AsyncIterable<Buffer>) {
      chunks.push(chunk);
      size += chunk.length;
      if (size > maxBytes) throw new Error(`it has over ${maxBytes} bytes`);
    }
  } catch (error) {
    throw new SetupError(`Cannot read ${path}: ${messageOf(error)}`);
  }
  return Buffer.concat(chunks);
}
