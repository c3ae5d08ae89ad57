import type { Account } from './account.js';
import { DEFAULT_METER, MAX_AMOUNT } from './amounts.js';
import { raiseUse } from './counts.js';
import { allowanceOf, type EffectiveLimits } from './effective-limits.js';
import { type PeriodName, QUOTA_PERIODS } from './periods/periods.js';

// Opening usage is the requests that a new tenant made elsewhere, earlier in its billing period.

/** Nobody knows on which days they were made, and counting them all today would lock the tenant out. */
const SHORTER_THAN_A_MONTH: PeriodName[] = ['day', 'week'];
const COUNTED_IN = QUOTA_PERIODS.filter((period) => !SHORTER_THAN_A_MONTH.includes(period));

/** Overage does not raise it, because the other system bills for what was used there. */
export function mostOpeningUsage(limits: EffectiveLimits): number {
  return Math.min(...COUNTED_IN.map((period) => allowanceOf(limits, period, DEFAULT_METER) ?? MAX_AMOUNT));
}

/** For an account that has counted nothing yet. Answers with as much of the amount as the quotas let it count. */
export function countOpeningUsage(account: Account, limits: EffectiveLimits, amount: number): number {
  const counted = Math.min(amount, mostOpeningUsage(limits));
  const quotas = limits.quotas.filter(({ period }) => COUNTED_IN.includes(period));
  raiseUse(account, account.counters, quotas, DEFAULT_METER, counted);
  account.counters.day.used = {};
  return counted;
}
