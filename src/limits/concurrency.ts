import { DEFAULT_METER } from './amounts.js';
import type { LimitReading, Payer } from './limit-reading.js';

/** The name that `max_concurrent` goes by in errors. */
const CONCURRENCY = 'concurrency';
/** A place comes free whenever any call ends, which nobody can foresee. */
const RETRY_AFTER_SECONDS = 1;

/** The tenant's cap on open reservations, if it leaves no place for another. */
export function fullConcurrency({ account, tenantLimits }: Payer, now: number): LimitReading | undefined {
  const { max_concurrent: limit } = tenantLimits;
  const open = account.reservations?.count ?? 0;
  if (limit === undefined || open < limit) return undefined;
  const soon = now + RETRY_AFTER_SECONDS * 1000;
  return {
    kind: 'concurrency',
    name: CONCURRENCY,
    meter: DEFAULT_METER,
    limit,
    isCapped: true,
    capacity: limit,
    used: open,
    room: 0,
    resetsAt: soon,
    windowSeconds: RETRY_AFTER_SECONDS,
    admitsAt: () => soon,
  };
}
