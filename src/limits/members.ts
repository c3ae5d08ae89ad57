import type { Account, Counters } from './account.js';
import { DEFAULT_METER, amountOf } from './amounts.js';
import { type EffectiveLimits, type Limits, NO_LIMITS } from './effective-limits.js';
import type { MemberPart, Payer } from './limit-reading.js';
import { loosenedLimits, namesOf } from './loosening.js';

/** The rules for a tenant's members: which limits each has, and how many there can be. */

/** The default kind, and the only one that takes a seat. */
export const USER = 'user';
export const RUN = 'run';

export const MAX_DEPTH = 5;
/** Besides the seats of a tenant that has `max_members`. */
export const MAX_MEMBERS = 100_000;
export const MAX_LIVE_RUNS = 10_000;
/** Each leaves rows that stay for a day after its end. Every request charged that day allows one more. */
export const MAX_RUNS_PER_DAY = 100_000;

export interface MemberTerms {
  kind: string;
  own_limits: Limits | null;
  /** Names those of its own limits that the tenant set. */
  set_by_tenant: { limits: string[] } | null;
}

/** As much of a member as decides whether it is counted. */
export interface CountedMember {
  kind: string;
  disabled_by: string | null;
  expires_at: Date | null;
}

/** The bound that leaves no room for a member. */
export type MemberBound = 'seats' | 'members' | 'live runs' | 'runs today';

export function defaultsOf({ member_defaults }: EffectiveLimits, kind: string): Limits {
  return member_defaults?.find((defaults) => defaults.kind === kind) ?? NO_LIMITS;
}

/** Those of a member's own limits that an operator set. */
export function operatorsLimits({ own_limits, set_by_tenant }: MemberTerms): Limits {
  const own = own_limits ?? NO_LIMITS;
  return set_by_tenant ? onlyLimits(own, (name) => !set_by_tenant.limits.includes(name)) : own;
}

/**
 * A member's own limit replaces the default of the same name. One that the tenant set does so only while it is at
 * least as tight, because the plan may have been lowered since.
 */
export function limitsOfMember(
  member: MemberTerms,
  tenantLimits: EffectiveLimits,
): Pick<MemberPart, 'limits' | 'fixedLimits'> {
  const defaults = defaultsOf(tenantLimits, member.kind);
  const own = member.own_limits;
  if (!own) return { limits: defaults, fixedLimits: defaults };
  const operators = operatorsLimits(member);
  const fixedLimits =
    defaults === NO_LIMITS ? operators : joined(withoutLimits(defaults, namesOf(operators)), operators);
  if (operators === own) return { limits: fixedLimits, fixedLimits };
  const stillNeeded = loosenedLimits(fixedLimits, withoutLimits(own, namesOf(operators)));
  // Rate limits that measure the same thing find their state by position, so the tenant's come last.
  const limits = joined(
    onlyLimits(fixedLimits, (name) => stillNeeded.includes(name)),
    withoutLimits(own, namesOf(operators)),
  );
  return { limits, fixedLimits };
}

/** What keeps a member from being created (`before` is absent) or changed like this. The headcount must be up to date. */
export function boundInTheWay(
  { account, tenantLimits: { max_members } }: Payer,
  before: CountedMember | undefined,
  after: CountedMember,
): MemberBound | undefined {
  const { members = 0, seats = 0, runs = 0 } = account.headcount ?? {};
  const now = countedAsOf(account);
  if (takesSeat(after, now) && !takesSeat(before, now) && seats >= (max_members ?? Infinity)) return 'seats';
  if (before) return undefined;
  if (after.kind !== RUN) return members >= MAX_MEMBERS + (max_members ?? 0) ? 'members' : undefined;
  if (runs >= MAX_LIVE_RUNS) return 'live runs';
  const { openedRuns = 0, used } = account.counters.day;
  return openedRuns >= MAX_RUNS_PER_DAY + amountOf(used, DEFAULT_METER) ? 'runs today' : undefined;
}

/** Counts a member's creation, change or deletion. The headcount must be up to date. */
export function countMember(
  account: Account,
  before: CountedMember | undefined,
  after: CountedMember | undefined,
): void {
  const now = countedAsOf(account);
  const headcount = (account.headcount ??= { members: 0, seats: 0, runs: 0, asOf: now });
  const change = (counts: (member: CountedMember) => boolean): number =>
    Number(after !== undefined && counts(after)) - Number(before !== undefined && counts(before));
  headcount.members += change(({ kind }) => kind !== RUN);
  headcount.seats += change((member) => takesSeat(member, now));
  headcount.runs += change((member) => member.kind === RUN && !hasExpired(member, now));
  headcount.asOf = now;
  const expiry = after?.expires_at?.getTime() ?? now;
  if (expiry > now) headcount.nextExpiry = Math.min(headcount.nextExpiry ?? expiry, expiry);
  const { day } = account.counters;
  if (!before && after?.kind === RUN) day.openedRuns = (day.openedRuns ?? 0) + 1;
}

export function hasExpired({ expires_at }: Pick<CountedMember, 'expires_at'>, now: number): boolean {
  return expires_at !== null && expires_at.getTime() <= now;
}

/** For a member that gets another parent: all that it has used so far was charged under the former ones. */
export function leaveParent(counters: Counters): void {
  counters.moves = (counters.moves ?? 0) + 1;
}

function countedAsOf({ asOf, headcount }: Account): number {
  return Math.max(asOf, headcount?.asOf ?? asOf);
}

function takesSeat(member: CountedMember | undefined, now: number): boolean {
  return member?.kind === USER && member.disabled_by === null && !hasExpired(member, now);
}

function onlyLimits({ quotas, rate_limits }: Limits, isKept: (name: string) => boolean): Limits {
  return {
    quotas: quotas.filter(({ name }) => isKept(name)),
    rate_limits: rate_limits.filter(({ name }) => isKept(name)),
  };
}

function withoutLimits(limits: Limits, names: string[]): Limits {
  return onlyLimits(limits, (name) => !names.includes(name));
}

function joined(first: Limits, second: Limits): Limits {
  return {
    quotas: [...first.quotas, ...second.quotas],
    rate_limits: [...first.rate_limits, ...second.rate_limits],
  };
}
