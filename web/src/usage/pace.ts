/** Any less, and the first few calls of a period would predict that it runs out within hours. */
const SHORTEST_SAMPLE_MS = 3_600_000;

export interface Pace {
  used: number;
  remaining: number;
  periodStart: number;
  periodEnd: number;
}

/** When a quota runs out at its average pace so far; `undefined` if it lasts until the period ends. */
export function runsOutAt(
  { used, remaining, periodStart, periodEnd }: Pace,
  now: number,
): number | undefined {
  if (used === 0) return undefined;
  const at = now + (remaining * Math.max(now - periodStart, SHORTEST_SAMPLE_MS)) / used;
  return at < periodEnd ? at : undefined;
}
