const MAX_REMEMBERED = 256;
const remembered = new Map<number, string>();

/** RFC 3339 in UTC. Formatting a date is slow, and most answers repeat the same few instants. */
export function isoTime(epochMs: number): string {
  let text = remembered.get(epochMs);
  if (text === undefined) {
    if (remembered.size >= MAX_REMEMBERED) remembered.clear();
    text = new Date(epochMs).toISOString();
    remembered.set(epochMs, text);
  }
  return text;
}
