const SEED = 0x9e3779b9 + 16 + 3923095;

const rotate = (word: number, bits: number): number => (word << bits) | (word >>> (32 - bits));
const bytes = Buffer.alloc(16);

/**
 * PostgreSQL's `uuid_hash` on a little-endian server, by which Citus places a tenant: Bob Jenkins's lookup3 over the
 * 16 bytes. It cannot change, because hash indexes store it. Knowing it here saves a look-up for each tenant.
 */
export function uuidHash(uuid: string): number {
  bytes.write(uuid.replaceAll('-', ''), 'hex');
  let a = (SEED + bytes.readInt32LE(0)) | 0;
  let b = (SEED + bytes.readInt32LE(4)) | 0;
  let c = (SEED + bytes.readInt32LE(8)) | 0;
  for (const bits of [4, 6, 8, 16, 19, 4]) [a, b, c] = [b, (c + b) | 0, (a - c) ^ rotate(c, bits)];
  a = (a + bytes.readInt32LE(12)) | 0;
  for (const bits of [14, 11, 25, 16, 4, 14, 24]) [a, b, c] = [b, ((c ^ b) - rotate(b, bits)) | 0, a];
  return b;
}
