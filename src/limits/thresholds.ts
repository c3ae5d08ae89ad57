import type { Count } from './account.js';
import { MAX_AMOUNT, amountOf } from './amounts.js';
import { MONTHLY, allowanceOf } from './effective-limits.js';
import { NEVER, type PeriodName, QUOTA_PERIODS, isEndless } from './periods/periods.js';
import type { Part, Payer } from './limit-reading.js';
import { QuotaReading } from './quota-reading.js';
import { countOf, spanOf, usedIn } from './counts.js';
import { extrasOf } from './funding.js';
import { rolledInto } from './unused-allowance.js';
import type { Span } from '../billing-period/calendar.js';

export const WARNING_PERCENT = 80;
const DEFAULT_THRESHOLDS = [WARNING_PERCENT, 100];

/** How far the tightest quota on a meter is used in one period. */
export interface QuotaUse {
  /** Its name. */
  quota: string;
  meter: string;
  period: PeriodName;
  span: Span;
  limit: number;
  used: number;
  /** The tenant has no allowance, so `limit` is the credits that it has had in the period, and `used` what it spent of them. */
  isOfCredits: boolean;
}

export interface Threshold extends QuotaUse {
  percent: number;
}

type Tenant = Pick<Payer, 'account' | 'tenantLimits'>;
type Share = Pick<QuotaUse, 'limit' | 'used' | 'isOfCredits'>;

export function percentUsed(used: number, limit: number): number {
  if (limit === 0) return 100;
  const scaled = used * 100;
  return Number.isSafeInteger(scaled)
    ? Math.floor(scaled / limit)
    : Number((BigInt(used) * 100n) / BigInt(limit));
}

/** The thresholds on a meter, of the tenant or else of the member, that are reached for the first time in their span. */
export function passThresholds(tenant: Tenant, meter: string, member?: Part): Threshold[] {
  const { account, tenantLimits } = tenant;
  const passed: Threshold[] = [];
  for (const period of QUOTA_PERIODS) {
    const count = (member ?? account).counters[period];
    const share = count && shareOf(tenant, period, meter, member);
    if (!share || share.limit === 0) continue;
    const reached = percentUsed(share.used, share.limit);
    // No rollover lets a lifetime's thresholds be announced again, so falling back below one does.
    if (isEndless(spanOf(account, period))) rearm(count, meter, reached);
    for (const percent of tenantLimits.alert_thresholds ?? DEFAULT_THRESHOLDS) {
      if (reached < percent || amountOf(count.announced ?? {}, meter) >= percent) continue;
      (count.announced ??= {})[meter] = percent;
      passed.push({ ...describe(tenant, period, meter, share, member), percent });
    }
  }
  return passed;
}

/** The thresholds that the tenant, or else the member, is now below can be announced again. */
export function rearmThresholds(tenant: Tenant, meter: string, member?: Part): void {
  for (const period of QUOTA_PERIODS) {
    const count = (member ?? tenant.account).counters[period];
    if (!count?.announced) continue;
    const share = shareOf(tenant, period, meter, member);
    rearm(count, meter, share?.limit ? percentUsed(share.used, share.limit) : 0);
  }
}

/** A tenant that lives on credits has to hear again when those that it has just been given run out. */
export function rearmForCredits(tenant: Tenant, meter: string): void {
  const share = shareOf(tenant, 'month', meter);
  if (share?.isOfCredits) rearm(tenant.account.counters.month, meter, percentUsed(share.used, share.limit));
}

/** Whether no quota on this meter has refused a call yet in this span. A lifetime's starts afresh with another limit. */
export function isFirstRefusal(tenant: Tenant, { part, period, meter, resetsAt }: QuotaReading): boolean {
  const exhausted = (part ?? tenant.account).counters[period]?.exhausted;
  if (!exhausted || !Object.hasOwn(exhausted, meter)) return true;
  return (
    resetsAt === NEVER && exhausted[meter] !== allowanceOf(part?.limits ?? tenant.tenantLimits, period, meter)
  );
}

export function noteRefusal(tenant: Tenant, { part, period, meter }: QuotaReading): QuotaUse | undefined {
  const { account, tenantLimits } = tenant;
  const count = countOf(account, (part ?? account).counters, period);
  (count.exhausted ??= {})[meter] = allowanceOf(part?.limits ?? tenantLimits, period, meter) ?? 0;
  return quotaUseOf(tenant, period, meter, part);
}

/** Nothing if no quota caps the meter in that period. */
export function quotaUseOf(
  tenant: Tenant,
  period: PeriodName,
  meter: string,
  member?: Part,
): QuotaUse | undefined {
  const share = shareOf(tenant, period, meter, member);
  return share && describe(tenant, period, meter, share, member);
}

function shareOf(
  { account, tenantLimits }: Tenant,
  period: PeriodName,
  meter: string,
  member?: Part,
): Share | undefined {
  const allowance = allowanceOf(member?.limits ?? tenantLimits, period, meter);
  if (allowance === null) return undefined;
  const isFunded = period === 'month' && !member;
  const { month } = account.counters;
  const limit =
    isFunded && month.rolledOver ? Math.min(allowance + rolledInto(month, meter), MAX_AMOUNT) : allowance;
  if (limit === 0 && isFunded) {
    const { credited, credits } = extrasOf(account, tenantLimits, meter);
    if (credited + credits > 0)
      return { limit: Math.min(credited + credits, MAX_AMOUNT), used: credited, isOfCredits: true };
  }
  return { limit, used: usedIn((member ?? account).counters, period, meter), isOfCredits: false };
}

function describe(
  { account, tenantLimits }: Tenant,
  period: PeriodName,
  meter: string,
  share: Share,
  member?: Part,
): QuotaUse {
  const limits = member?.limits ?? tenantLimits;
  const allowance = allowanceOf(limits, period, meter);
  const tightest = limits.quotas.find(
    (quota) => quota.period === period && quota.meter === meter && quota.limit === allowance,
  );
  const { start, end } = spanOf(account, period);
  return { quota: tightest?.name ?? MONTHLY, meter, period, span: { start, end }, ...share };
}

function rearm({ announced }: Count, meter: string, reached: number): void {
  if (announced && amountOf(announced, meter) > reached) announced[meter] = reached;
}
