import { type BillingCycle, periodOfCycle } from '../billing-period/billing-cycle.js';
import { HOUR_MS } from '../billing-period/dates.js';
import { type Period, periodAfter } from '../billing-period/rollover.js';
import type { Account, BilledPeriod, Count } from './account.js';
import { addAmounts, amountOf, type Amounts, isNothing, MAX_AMOUNT } from './amounts.js';
import type { EffectiveLimits } from './effective-limits.js';
import { type Bill, billOf } from './pricing.js';
import { carriedFrom, keptAtReset, totalOf } from './unused-allowance.js';

/** How a billing period ends, or starts again, and what it leaves behind. */

/** How long usage can be reported after it occurred, and so how long a period stays open after its end. */
export const LATE_USAGE_MS = 72 * HOUR_MS;

export interface TenantPlan {
  planName: string;
  limits: EffectiveLimits;
  /** Where the plan was edited after the account's period had ended: what was in force up to each edit, the earliest first. */
  former?: { until: number; limits: EffectiveLimits }[];
  /** Where a lapsed subscription has suspended the tenant: the end of the last period that it covered. */
  paidUntil?: number;
}

/** Ends each period up to the one that holds `now`, as a call on every day would have. */
export function endDuePeriods(account: Account, plan: TenantPlan, now: number): void {
  while (now >= account.period.end) {
    const { period, calendar } = account;
    const former = plan.former?.find(({ until }) => until >= period.end);
    const { limits } = former ?? plan;
    endPeriod(account, { ...plan, limits }, period.end);
    // Periods that leave nothing behind are skipped, or adding a price would walk through each tenant's idle years.
    const skipTo = outlastsPeriods(limits) ? 0 : Math.min(former?.until ?? now, now - LATE_USAGE_MS);
    account.period = periodAfter(period, calendar, Math.max(period.end, skipTo));
  }
}

/** Whether a period under these limits matters for longer than late usage can reach it. */
export function outlastsPeriods({ pricing, rollover = [] }: EffectiveLimits): boolean {
  return pricing !== undefined || rollover.length > 0;
}

/** For a tenant that is about to be deleted. */
export function endLastPeriod(account: Account, plan: TenantPlan): void {
  endPeriod(account, plan, Math.max(account.asOf, startOfPeriod(account) + 1));
}

/**
 * For a tenant with pricing that Stripe bills from now on. Its period ends with a last statement, unless the
 * subscription has paid for all of the tenant's time in it and no overage is owed.
 */
export function endStatements(
  account: Account,
  plan: TenantPlan,
  createdAt: number,
  paidFrom?: number,
): void {
  const start = startOfPeriod(account);
  const isCovered = paidFrom !== undefined && paidFrom <= Math.max(start, createdAt);
  if (isCovered && isNothing(owedIn(account.counters.month))) return;
  const end = Math.max(Math.min(isCovered ? Infinity : (paidFrom ?? Infinity), account.asOf), start + 1);
  endPeriod(account, plan, end);
  account.period = { ...account.period, start: end };
}

/** Takes the period from a subscription. Usage stays, unless a fresh period was paid for and no rollover has seen to that. */
export function followCycle(account: Account, plan: TenantPlan, cycle: BillingCycle): void {
  const period = periodOfCycle(cycle, account.asOf);
  if (!period) return;
  if (cycle.freshFrom === undefined || account.period.start >= cycle.freshFrom) {
    cutAnew(account, period);
    return;
  }
  if (period.start > startOfPeriod(account)) {
    endPeriod(account, plan, period.start);
    account.period = period;
  } else {
    restartPeriod(account, period);
    account.features = undefined;
  }
}

/** Zeroes the count without ending the period, so nothing rolls over, and its overage stays owed. */
export function restartPeriod(account: Account, period: Period): void {
  const { month } = account.counters;
  const owed = owedIn(month);
  account.counters.month = {
    serial: month.serial + 1,
    used: {},
    rolledOver: keptAtReset(month),
    owedBeforeReset: isNothing(owed) ? undefined : owed,
    since: month.since,
  };
  cutAnew(account, period);
}

/** The period that is running, as it would be if it ended with no more usage. */
export function runningPeriod(account: Account, { planName, limits }: TenantPlan): BilledPeriod {
  const { start: filedAs, end, timezone } = account.period;
  const count = account.counters.month;
  return { start: startOfPeriod(account), end, filedAs, timezone, planName, limits, count };
}

export function startOfPeriod({ counters, period }: Account): number {
  return counters.month.since ?? period.start;
}

/** Nothing if no pricing was in force. */
export function billOfPeriod({ limits: { pricing }, count }: BilledPeriod): Bill | undefined {
  const owed = owedIn(count);
  return pricing && billOf(pricing, (meter) => Math.min(amountOf(owed, meter), MAX_AMOUNT));
}

export function carriedBy({ count, limits }: BilledPeriod, meter: string): number {
  return totalOf(carriedFrom(count, limits), meter);
}

function endPeriod(account: Account, plan: TenantPlan, end: number): void {
  const { month } = account.counters;
  // Otherwise a customer could cancel, and come back to the allowance of the months that it did not pay for.
  const isUnpaid = startOfPeriod(account) >= (plan.paidUntil ?? Infinity);
  const rolledOver = isUnpaid ? undefined : carriedFrom(month, plan.limits);
  if (plan.limits.pricing || account.asOf < end + LATE_USAGE_MS) {
    const carried =
      rolledOver &&
      Object.fromEntries(Object.keys(rolledOver).map((meter) => [meter, totalOf(rolledOver, meter)]));
    const ended = runningPeriod(account, { ...plan, limits: limitsOfSpending(plan.limits) });
    (account.ended ??= []).push({ ...ended, end, count: { ...month, hasEnded: true }, carried });
  }
  account.counters.month = { serial: month.serial + 1, used: {}, rolledOver };
  account.features = undefined;
}

/** The period keeps its first start, so that statements neither overlap nor leave a gap. */
function cutAnew(account: Account, period: Period): void {
  const start = startOfPeriod(account);
  account.counters.month.since = start === period.start ? undefined : start;
  account.period = period;
}

/** Overage that went to Stripe is not owed here as well. */
function owedIn({ unbilled, owedBeforeReset = {} }: Count): Amounts {
  const owed = { ...unbilled };
  addAmounts(owed, owedBeforeReset);
  return owed;
}

/** An ended period outlasts its tenant's erasure, so it must not keep entitlements, which are free text. */
function limitsOfSpending(limits: EffectiveLimits): EffectiveLimits {
  const { monthly_usage_limit, quotas, rate_limits, overage, member_defaults } = limits;
  const { feature_costs, rollover, pricing } = limits;
  return {
    monthly_usage_limit,
    quotas,
    rate_limits,
    overage,
    member_defaults,
    feature_costs,
    rollover,
    pricing,
  };
}
