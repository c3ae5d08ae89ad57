import type { ResolvedKey } from '../../access/credentials.js';
import { boundedCache } from '../../database/bounded-cache.js';
import type { Call } from '../call.js';
import type { Outcome } from '../outcome.js';

/** Up to here, a key's sliding logs cost little more than its other counters. */
const LIGHT_ENTRIES = 100;
const SEEN_LOGS_KEPT_MS = 60_000;
const MAX_SEEN_LOGS = 100_000;

/**
 * The logs that a plan gives each key are known only under the tenant's lock, so they are learnt from answers. They go
 * by `countersId`, because each new JWT of a member has the logs of those before it.
 */
const seenLogs = boundedCache<{ entries: number; until: number }>(MAX_SEEN_LOGS);

/**
 * How many entries of its key's sliding logs a batch may have to read and rewrite for this call, while every other
 * tenant waits. It is 0 for a usual call.
 */
export function weightOf({ caller }: Call): number {
  if (caller.kind !== 'key') return 0;
  let own = 0;
  for (const { algorithm, limit } of caller.key.limits.rate_limits)
    if (algorithm === 'sliding_log') own += limit;
  return Math.max(own > LIGHT_ENTRIES ? own : 0, seenEntriesOf(caller.key));
}

/** An answer shows only the limits of its call's feature, so the largest recent figure stands. */
export function learnWeight({ caller }: Call, outcome: Outcome): void {
  if (caller.kind !== 'key' || !('snapshot' in outcome)) return;
  let entries = 0;
  for (const { keyLogEntries = 0 } of outcome.snapshot.readings) entries += keyLogEntries;
  if (entries > LIGHT_ENTRIES && entries >= seenEntriesOf(caller.key))
    seenLogs.set(caller.key.countersId, { entries, until: performance.now() + SEEN_LOGS_KEPT_MS });
}

function seenEntriesOf(key: ResolvedKey): number {
  const seen = seenLogs.peek(key.countersId);
  return seen && seen.until > performance.now() ? seen.entries : 0;
}
