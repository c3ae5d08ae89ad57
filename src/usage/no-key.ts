import { NO_LIMITS } from '../limits/effective-limits.js';

/** Stands in storage where a call had no key. Only the call log shows it, whose `key_id` was released as required. */
export const NO_KEY_ID = '00000000-0000-0000-0000-000000000000';

/** What a call without a key is charged to. It has no counters, so limits that count per key pass it by. */
export const NO_KEY = { id: NO_KEY_ID, countersId: NO_KEY_ID, limits: NO_LIMITS, member: undefined };

/** A JWT has no id either, but limits that count per key do apply to it. */
export function isKeyless({ countersId }: { countersId: string }): boolean {
  return countersId === NO_KEY_ID;
}

export function shownKeyId(storedId: string): string | undefined {
  return storedId === NO_KEY_ID ? undefined : storedId;
}
