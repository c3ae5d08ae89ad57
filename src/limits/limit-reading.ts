import type { Account, Counters } from './account.js';
import type { Extras } from './funding.js';
import type { Limits, EffectiveLimits } from './effective-limits.js';

/** A key or a member. Its limits hold on top of its tenant's. */
export interface Part {
  limits: Limits;
  counters: Counters;
}

export interface MemberPart extends Part {
  uid: string;
  parent_uid: string;
  id: string;
  name: string | null;
  /** Of `limits`, those that the plan or an operator set. */
  fixedLimits: Limits;
}

/** Whoever a call is charged to: a tenant, the key's own counters where a limit needs them, and a chain of members. */
export interface Payer {
  account: Account;
  tenantLimits: EffectiveLimits;
  key?: Part;
  /** The call's member, and then its ancestors. */
  members?: readonly MemberPart[];
}

const NO_PARTS: readonly Part[] = [];

export function partsOf({ key, members }: Payer): readonly Part[] {
  if (!key) return members ?? NO_PARTS;
  return members ? [key, ...members] : [key];
}

export function tenantAlone({ account, tenantLimits }: Payer): Payer {
  return { account, tenantLimits };
}

export function memberIn(part: Part | undefined): MemberPart | undefined {
  return part && 'uid' in part ? (part as MemberPart) : undefined;
}

/** One limit as it stands at one instant. Later spending does not change a reading. */
export interface LimitReading {
  readonly kind: 'quota' | 'rate' | 'concurrency';
  readonly name: string;
  readonly meter: string;
  readonly feature?: string;
  /** Whose limit it is, if a member's. */
  readonly member?: MemberPart;
  /** `null` counts without capping. */
  readonly limit: number | null;
  /** False without a limit, or with uncapped overage. */
  readonly isCapped: boolean;
  /** The most that one call could take, once the limit has reset. */
  readonly capacity: number;
  readonly extras?: Extras;
  /** For a monthly quota: what is left of the allowance that has rolled over. */
  readonly rolledOver?: number;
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
