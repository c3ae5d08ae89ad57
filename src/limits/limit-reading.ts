import type { Account, Counters } from './account.js';
import type { Extras } from './funding.js';
import type { Limits, EffectiveLimits } from './effective-limits.js';

/** Whoever a call is charged to: a tenant, and the key's own counters where a limit needs them. */
export interface Payer {
  account: Account;
  tenantLimits: EffectiveLimits;
  key?: { limits: Limits; counters: Counters };
}

/** One limit as it stands at one instant. Later spending does not change a reading. */
export interface LimitReading {
  readonly kind: 'quota' | 'rate' | 'concurrency';
  readonly name: string;
  readonly meter: string;
  readonly feature?: string;
  /** `null` counts without capping. */
  readonly limit: number | null;
  /** False without a limit, or with uncapped overage. */
  readonly isCapped: boolean;
  /** The most that one call could take, once the limit has reset. */
  readonly capacity: number;
  readonly extras?: Extras;
  readonly used: number;
  /** For a quota: what open reservations hold of it. */
  readonly held?: number;
  /** For a sliding log that is kept for each key: how many entries it can have. */
  readonly keyLogEntries?: number;
  /** What could be spent now. Even an uncapped meter stops at the largest safe integer. */
  readonly room: number;
  /** `NEVER` for a lifetime quota. */
  readonly resetsAt: number;
  readonly windowSeconds: number;
  /** When `amount`, which does not fit now, will; `undefined` if it never can. */
  admitsAt(amount: number): number | undefined;
}
