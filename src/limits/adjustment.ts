import type { Account, Count } from './account.js';
import { amountOf } from './amounts.js';
import { lowerUse, usedIn } from './counts.js';
import { returnCredits, type ReturnedCredits } from './credit-draws.js';
import { type BilledFunding, billsOverage, type FundingSource } from './funding.js';
import type { Payer } from './limit-reading.js';
import { QUOTA_PERIODS } from './periods/periods.js';
import { takeFromStays } from './stays.js';
import { rearmThresholds } from './thresholds.js';

/** `credited` and `overage` are parts of `inPeriod`. */
export interface Undone extends BilledFunding, ReturnedCredits {
  /** The most by which any count fell. A count that outlasts the billing period can give up more than that has. */
  units: number;
  /** By how much the billing period's count fell. */
  inPeriod: number;
}

/** The highest of the tenant's counts on a meter, and so the most that can be undone. */
export function mostCounted({ counters }: Account, meter: string): number {
  return Math.max(...QUOTA_PERIODS.map((period) => usedIn(counters, period, meter)));
}

/** Lowers each of the tenant's counts, none below zero. The billing period gives up overage, then credits, then allowance. */
export function undoUsage(
  { account, tenantLimits }: Payer,
  meter: string,
  wanted: number,
  now: number,
  newGrantId: () => string,
): Undone {
  const { month } = account.counters;
  const inPeriod = Math.min(wanted, amountOf(month.used, meter));
  const overage = lowerFunding(month, 'overage', meter, inPeriod);
  // Billed or not, the kind of overage that the plan charges now is the newest, and goes first.
  const excess = amountOf(month.unbilled ?? {}, meter) - amountOf(month.overage ?? {}, meter);
  const ofUnbilled = billsOverage(tenantLimits, meter) ? Math.min(Math.max(0, excess), overage) : overage;
  const billed = overage - lowerFunding(month, 'unbilled', meter, ofUnbilled);
  const credited = lowerFunding(month, 'credited', meter, inPeriod - overage);
  const units = Math.min(wanted, mostCounted(account, meter));
  lowerUse(account.counters, meter, units);
  const returned = returnCredits(account, meter, credited, now, newGrantId);
  if (units > 0) rearmThresholds({ account, tenantLimits }, meter);
  return { units, inPeriod, overage, billed, credited, ...returned };
}

/** The most that can be undone for the payer's member, if it has one: what both it and the tenant count this month. */
export function mostUndoable({ account, members = [] }: Payer, meter: string): number {
  const [member] = members;
  if (!member) return mostCounted(account, meter);
  return Math.min(usedIn(member.counters, 'month', meter), usedIn(account.counters, 'month', meter));
}

/**
 * Lowers the counts of the payer's member and its ancestors, and answers with how far each fell. What was charged
 * before a move is not taken off the new ancestors, which would give them a colleague's units back.
 */
export function undoMembersUsage(payer: Payer, meter: string, units: number): number[] {
  const { members = [] } = payer;
  let passedUp = units;
  return members.map((member, level) => {
    const lowered = Math.min(passedUp, usedIn(member.counters, 'month', meter));
    passedUp = takeFromStays(members, level, meter, lowered);
    lowerUse(member.counters, meter, lowered);
    if (lowered > 0) rearmThresholds(payer, meter, member);
    return lowered;
  });
}

function lowerFunding(month: Count, source: FundingSource, meter: string, wanted: number): number {
  const amounts = month[source] ?? {};
  const lowered = Math.min(wanted, amountOf(amounts, meter));
  if (lowered > 0) amounts[meter] = amountOf(amounts, meter) - lowered;
  return lowered;
}
