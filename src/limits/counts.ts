import type { Span } from '../billing-period/calendar.js';
import type { Account, Count, Counters } from './account.js';
import { amountOf, MAX_AMOUNT } from './amounts.js';
import type { Quota } from './effective-limits.js';
import {
  isOptional,
  OPTIONAL_PERIODS,
  type OptionalPeriod,
  type PeriodName,
  PERIODS,
  QUOTA_PERIODS,
} from './periods/periods.js';

export function usedIn(counters: Counters, period: PeriodName, meter: string): number {
  const count = counters[period];
  return count ? amountOf(count.used, meter) : 0;
}

/** The span that a period now counts in, for the tenant, its keys and its members alike. */
export function spanOf(account: Account, period: PeriodName): Span {
  if (isOptional(period)) return openCount(account, period);
  return period === 'day' ? account.today : account.period;
}

/**
 * Adds to the counters of the tenant, a key or a member, whose `quotas` these are. Days and months are counted whether or
 * not a quota caps them, so one added later sees what came before it. Other periods start with a quota, and outlast it.
 */
export function raiseUse(
  account: Account,
  counters: Counters,
  quotas: Quota[],
  meter: string,
  amount: number,
): void {
  const { month, day } = counters;
  month.used[meter] = amountOf(month.used, meter) + amount;
  day.used[meter] = amountOf(day.used, meter) + amount;
  for (const { period, meter: capped } of quotas) {
    if (capped !== meter || !isOptional(period) || amount === 0) continue;
    const { used } = countOf(account, counters, period);
    used[meter] = amountOf(used, meter);
  }
  for (const period of OPTIONAL_PERIODS) {
    const used = counters[period]?.used;
    if (used && Object.hasOwn(used, meter))
      used[meter] = Math.min(amountOf(used, meter) + amount, MAX_AMOUNT);
  }
}

/**
 * Lowers a meter's use in every period, each as far as it has any: a lifetime count can fall by more than the month's.
 * What credits and overage paid for is the caller's to undo.
 */
export function lowerUse(counters: Counters, meter: string, amount: number): void {
  for (const period of QUOTA_PERIODS) {
    const used = counters[period]?.used;
    if (used && Object.hasOwn(used, meter)) used[meter] = Math.max(0, amountOf(used, meter) - amount);
  }
}

/** The count of the tenant, a key or a member. It is opened if there is none yet. */
export function countOf(account: Account, counters: Counters, period: PeriodName): Count {
  if (!isOptional(period)) return counters[period];
  const { serial } = openCount(account, period);
  return (counters[period] ??= { serial, used: {} });
}

function openCount({ counters, calendar, asOf }: Account, period: OptionalPeriod): Count & Span {
  return (counters[period] ??= { serial: 0, used: {}, ...PERIODS[period].containing(asOf, calendar) });
}
