import type { Warning } from '../http/input/warnings.js';
import { DEFAULT_METER, USD_MICROS } from '../limits/amounts.js';
import {
  allowanceOf,
  type EffectiveLimits,
  MONTHLY,
  overageRuleOf,
  type Quota,
  type RateLimit,
  type Limits,
} from '../limits/effective-limits.js';
import { type Entitlements, readsAsNo } from '../limits/entitlements.js';

/** The meters that Tallygate spends by itself. Any other name is the operator's own. */
const BUILT_IN_METERS = [DEFAULT_METER, 'tokens', USD_MICROS];

/** A week is in no other period but the lifetime, because it can span the turn of a month or a year. */
const ENCLOSING_PERIODS: Partial<Record<Quota['period'], Quota['period'][]>> = {
  day: ['week', 'month', 'year', 'lifetime'],
  week: ['lifetime'],
  month: ['year', 'lifetime'],
  year: ['lifetime'],
};

interface GivenLimits {
  monthly_usage_limit?: number | null;
  quotas?: Quota[] | null;
  rate_limits?: RateLimit[] | null;
  entitlements?: Entitlements | null;
}

/** About the limits that a request gave, which are part of those now `inForce`. */
export function limitWarnings(given: GivenLimits, inForce: EffectiveLimits): Warning[] {
  const quotas = [monthlyQuotaOf(given), ...(given.quotas ?? [])];
  const aboutQuota = (quota: Quota): string | undefined =>
    extendedByOverage(quota, quotas, inForce) ?? neverReached(quota, inForce);
  return [
    ...warning('monthly_usage_limit', aboutQuota(monthlyQuotaOf(given))),
    ...(given.quotas ?? []).flatMap((quota, index) => [
      ...misspeltMeter(`quotas.${index}.meter`, quota.meter),
      ...warning(`quotas.${index}.limit`, aboutQuota(quota)),
    ]),
    ...(given.rate_limits ?? []).flatMap((rate, index) => [
      ...misspeltMeter(`rate_limits.${index}.meter`, rate.meter),
      ...warning(`rate_limits.${index}.limit`, outpaced(rate, inForce)),
    ]),
    ...Object.entries(given.entitlements ?? {})
      .filter(([, value]) => readsAsNo(value))
      .map(([name, value]) => ({
        field: `entitlements.${name}`,
        message: `"${String(value)}" is text, and any text grants the entitlement. To withhold it, give false, without quotes.`,
      })),
  ];
}

/** About a key's or a member's limits. `path` leads to those that were given within the request. */
export function ownLimitWarnings(
  given: Partial<Limits>,
  { quotas, rate_limits }: Limits,
  path = '',
): Warning[] {
  const warnings = limitWarnings(given, { monthly_usage_limit: null, quotas, rate_limits });
  return warnings.map(({ field, message }) => ({ field: path + field, message }));
}

/** Credits and overage begin where a monthly allowance ends, so without one they are never used. */
export function withoutAllowance(
  field: string,
  meter: string,
  inForce: EffectiveLimits,
  unused: 'credits' | 'overage' | 'roll-over',
): Warning[] {
  if (allowanceOf(inForce, 'month', meter) !== null) return [];
  const meant = lookalikeOf(meter, [...BUILT_IN_METERS, ...inForce.quotas.map((quota) => quota.meter)]);
  const cure = meter === DEFAULT_METER ? 'Set monthly_usage_limit' : 'Add a monthly quota on it';
  const message = `"${meter}" has no finite monthly quota, so no ${unused} will be used on it. ${cure}; 0 includes nothing.`;
  return [{ field, message: meant ? `${message} Did you mean "${meant}"?` : message }];
}

function warning(field: string, message: string | undefined): Warning[] {
  return message === undefined ? [] : [{ field, message }];
}

function monthlyQuotaOf({ monthly_usage_limit = null }: GivenLimits): Quota {
  return { name: MONTHLY, meter: DEFAULT_METER, period: 'month', limit: monthly_usage_limit };
}

/** Overage extends every monthly quota on its meter, so a second one cannot be its cap. */
function extendedByOverage(
  { name, meter, period, limit }: Quota,
  given: Quota[],
  inForce: EffectiveLimits,
): string | undefined {
  const overage = overageRuleOf(inForce, meter);
  if (period !== 'month' || limit === null || !overage || overage.limit === 0) return undefined;
  const othersAmong = (quotas: Quota[]): number[] =>
    quotas.flatMap((other) =>
      other.name !== name && other.meter === meter && other.period === 'month' ? (other.limit ?? []) : [],
    );
  const others = othersAmong([monthlyQuotaOf(inForce), ...inForce.quotas]);
  const allowance = Math.min(limit, ...others);
  // The lowest is the allowance. It draws a warning only where no higher one in the same request does.
  const isMeantAsAllowance = name === MONTHLY || othersAmong(given).some((other) => other > limit);
  if (others.length === 0 || (limit === allowance && isMeantAsAllowance)) return undefined;
  return `This caps nothing. Overage on "${meter}" begins at the lowest monthly quota, ${allowance}, and goes past every other. To cap the month, set the limit of the plan’s overage.`;
}

function neverReached({ meter, period, limit }: Quota, inForce: EffectiveLimits): string | undefined {
  if (limit === null) return undefined;
  const tightest = allowanceOf(inForce, period, meter);
  if (tightest !== null && tightest < limit)
    return `Another quota allows only ${tightest} "${meter}" ${inEach(period)}, and the tightest applies. Change that one too.`;
  for (const longer of ENCLOSING_PERIODS[period] ?? []) {
    const overage = longer === 'month' ? overageRuleOf(inForce, meter) : undefined;
    const most =
      (allowanceOf(inForce, longer, meter) ?? Infinity) + (overage ? (overage.limit ?? Infinity) : 0);
    const unless = longer === 'month' ? ' without credits' : '';
    if (most > 0 && most < limit)
      return `Only ${most} "${meter}" are allowed ${inEach(longer)}, so this quota is not reached${unless}. Check both limits and their periods.`;
  }
  return undefined;
}

function inEach(period: Quota['period']): string {
  return period === 'lifetime' ? 'in all' : `a ${period}`;
}

/** Another rate limit on the same calls is slower, and allows no larger burst. */
function outpaced(rate: RateLimit, inForce: EffectiveLimits): string | undefined {
  const tighter = inForce.rate_limits.find(
    (other) =>
      other.meter === rate.meter &&
      (other.feature === undefined || other.feature === rate.feature) &&
      (other.per === 'tenant' || rate.per === 'key') &&
      other.limit * rate.window_seconds < rate.limit * other.window_seconds &&
      (other.burst ?? other.limit) <= (rate.burst ?? rate.limit),
  );
  return (
    tighter &&
    `The rate limit "${tighter.name}" allows only ${tighter.limit} in ${tighter.window_seconds} s, and the tightest applies. Change that one too, or replace it by using its name.`
  );
}

function misspeltMeter(field: string, meter: string): Warning[] {
  const meant = lookalikeOf(meter, BUILT_IN_METERS);
  if (!meant) return [];
  return [
    { field, message: `This limits only calls that name the meter "${meter}". Did you mean "${meant}"?` },
  ];
}

function lookalikeOf(meter: string, known: string[]): string | undefined {
  return known.find((name) => name !== meter && isOneSlipApart(name.toLowerCase(), meter.toLowerCase()));
}

/** Equal, or but for one letter that is missing, added, wrong, or swapped with the next. */
function isOneSlipApart(one: string, other: string): boolean {
  let start = 0;
  while (start < one.length && one[start] === other[start]) start++;
  const [left, right] = [one.slice(start), other.slice(start)];
  const swapped = left.charAt(1) + left.charAt(0) + left.slice(2);
  return (
    left.slice(1) === right.slice(1) ||
    left.slice(1) === right ||
    left === right.slice(1) ||
    swapped === right
  );
}
