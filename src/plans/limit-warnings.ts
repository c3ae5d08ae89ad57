import type { Warning } from '../http/input/warnings.js';
import { DEFAULT_METER, USD_MICROS } from '../limits/amounts.js';
import { allowanceOf, type EffectiveLimits, type Quota, type RateLimit } from '../limits/effective-limits.js';

/** The meters that Tallygate spends by itself. Any other name is the operator's own. */
const BUILT_IN_METERS = [DEFAULT_METER, 'tokens', USD_MICROS];

interface GivenLimits {
  monthly_usage_limit?: number | null;
  quotas?: Quota[] | null;
  rate_limits?: RateLimit[] | null;
}

/** About the limits that a request gave, which are part of those now `inForce`. */
export function limitWarnings(given: GivenLimits, inForce: EffectiveLimits): Warning[] {
  const monthly = {
    meter: DEFAULT_METER,
    period: 'month',
    limit: given.monthly_usage_limit ?? null,
  } as const;
  return [
    ...neverReached('monthly_usage_limit', monthly, inForce),
    ...(given.quotas ?? []).flatMap((quota, index) => [
      ...misspeltMeter(`quotas.${index}.meter`, quota.meter),
      ...neverReached(`quotas.${index}.limit`, quota, inForce),
    ]),
    ...(given.rate_limits ?? []).flatMap(({ meter }, index) =>
      misspeltMeter(`rate_limits.${index}.meter`, meter),
    ),
  ];
}

/** Credits and overage begin where a monthly allowance ends, so without one they are never used. */
export function withoutAllowance(
  field: string,
  meter: string,
  inForce: EffectiveLimits,
  unused: 'credits' | 'overage',
): Warning[] {
  if (allowanceOf(inForce, 'month', meter) !== null) return [];
  const meant = lookalikeOf(meter, [...BUILT_IN_METERS, ...inForce.quotas.map((quota) => quota.meter)]);
  const cure = meter === DEFAULT_METER ? 'Set monthly_usage_limit' : 'Add a monthly quota on it';
  const message = `"${meter}" has no finite monthly quota, so no ${unused} will be used on it. ${cure}; 0 includes nothing.`;
  return [{ field, message: meant ? `${message} Did you mean "${meant}"?` : message }];
}

function neverReached(
  field: string,
  { meter, period, limit }: Omit<Quota, 'name'>,
  inForce: EffectiveLimits,
): Warning[] {
  const tightest = allowanceOf(inForce, period, meter);
  if (limit === null || tightest === null || tightest >= limit) return [];
  const message = `Another quota allows only ${tightest} "${meter}" a ${period}, and the tightest applies. Change that one too.`;
  return [{ field, message }];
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
