/** Overwrites secrets with as many asterisks, also where one is split between chunks. */
export async function* masked(chunks: AsyncIterable<Buffer>, secrets: string[]): AsyncGenerator<Buffer> {
  const overlap = Math.max(1, ...secrets.map(({ length }) => length)) - 1;
  let pending = '';
  for await (const chunk of chunks) {
    pending += chunk.toString('latin1');
    for (const secret of secrets) pending = pending.replaceAll(secret, '*'.repeat(secret.length));
    const safeLength = Math.max(0, pending.length - overlap);
    yield Buffer.from(pending.slice(0, safeLength), 'latin1');
    pending = pending.slice(safeLength);
  }
  yield Buffer.from(pending, 'latin1');
}
