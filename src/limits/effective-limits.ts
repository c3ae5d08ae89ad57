import { type Amounts, DEFAULT_METER } from './amounts.js';
import { type Entitlements, mergeEntitlements } from './entitlements.js';
import type { PeriodName } from './periods/periods.js';
import type { Pricing } from './pricing.js';

/** The name that `monthly_usage_limit` goes by in headers and errors. */
export const MONTHLY = 'monthly';

export const ALGORITHMS = ['token_bucket', 'sliding_window', 'sliding_log', 'fixed_window'] as const;
export const RATE_SCOPES = ['tenant', 'key'] as const;

export interface Quota {
  name: string;
  meter: string;
  period: PeriodName;
  /** `null` counts without capping. */
  limit: number | null;
}

export interface RateLimit {
  name: string;
  meter: string;
  limit: number;
  window_seconds: number;
  algorithm: (typeof ALGORITHMS)[number];
  burst?: number;
  per: (typeof RATE_SCOPES)[number];
  feature?: string;
}

export interface Limits {
  quotas: Quota[];
  rate_limits: RateLimit[];
}

/** Lets a meter's monthly quota be passed, by `limit` units a period or, with `null`, by any number. */
export interface Overage {
  meter: string;
  limit: number | null;
  stripe_meter_event?: string;
}

/** Lets up to `max` units of a meter's unused monthly allowance last for `periods` more. */
export interface Rollover {
  meter: string;
  max: number;
  periods: number;
}

/** The limits of every member of a kind. */
export interface MemberDefaults extends Limits {
  kind: string;
}

export interface PlanLimits extends Limits {
  monthly_usage_limit: number | null;
  overage?: Overage[];
  /** The most reservations that can be open at once. */
  max_concurrent?: number;
  entitlements?: Entitlements;
  member_defaults?: MemberDefaults[];
  require_member?: boolean;
  /** The most seats that can be taken. */
  max_members?: number;
  /** In percent. */
  alert_thresholds?: number[];
  /** By feature, what one unit of a call's `amount` spends. */
  feature_costs?: Record<string, Amounts>;
  rollover?: Rollover[];
  pricing?: Pricing;
}

/** What a tenant has of its own. `null` inherits. */
export interface Overrides {
  monthly_usage_limit: number | null;
  quotas: Quota[] | null;
  rate_limits: RateLimit[] | null;
  max_concurrent?: number | null;
  entitlements?: Entitlements | null;
  max_members?: number | null;
  pricing?: Pricing | null;
}

/** The limits in force for one tenant. */
export interface EffectiveLimits extends PlanLimits {
  /** Where the tenant has capped its own overage: which version of its caps this is, and the rules without them. */
  ownCaps?: { version: number; allowed: Overage[] };
}

export const NO_LIMITS: Limits = { quotas: [], rate_limits: [] };
const NO_PLAN: PlanLimits = { ...NO_LIMITS, monthly_usage_limit: null };

export function effectiveLimits(plan: PlanLimits | undefined, overrides: Overrides): EffectiveLimits {
  const inherited = withSingleOverrides(plan ?? NO_PLAN, overrides);
  if (overrides.quotas === null && overrides.rate_limits === null) {
    const { monthly_usage_limit } = overrides;
    return monthly_usage_limit === null ? inherited : { ...inherited, monthly_usage_limit };
  }
  const quotas = overrides.quotas ?? [];
  const rateLimits = overrides.rate_limits ?? [];
  const overridden = new Set([...quotas, ...rateLimits].map(({ name }) => name));
  const isKept = ({ name }: { name: string }): boolean => !overridden.has(name);
  return {
    ...inherited,
    monthly_usage_limit: overrides.monthly_usage_limit ?? inherited.monthly_usage_limit,
    quotas: [...inherited.quotas.filter(isKept), ...quotas],
    rate_limits: [...inherited.rate_limits.filter(isKept), ...rateLimits],
  };
}

function withSingleOverrides(
  plan: PlanLimits,
  { max_concurrent, entitlements, max_members = null, pricing }: Overrides,
): PlanLimits {
  if (!max_concurrent && !entitlements && max_members === null && !pricing) return plan;
  return {
    ...plan,
    max_concurrent: max_concurrent ?? plan.max_concurrent,
    entitlements: mergeEntitlements(plan.entitlements, entitlements),
    max_members: max_members ?? plan.max_members,
    pricing: pricing ?? plan.pricing,
  };
}

/** Either Stripe bills a tenant or its statements do, so that no unit is billed twice. */
export function withOneBiller(limits: EffectiveLimits, isSubscribed: boolean): EffectiveLimits {
  if (!limits.pricing) return limits;
  if (isSubscribed) return { ...limits, pricing: undefined };
  return { ...limits, overage: limits.overage?.map(({ meter, limit }) => ({ meter, limit })) };
}

export function namesMeter(limits: Limits, meter: string): boolean {
  const isOnMeter = (limit: Quota | RateLimit): boolean => limit.meter === meter;
  return meter === DEFAULT_METER || limits.quotas.some(isOnMeter) || limits.rate_limits.some(isOnMeter);
}

/** The tightest of a tenant's or a member's quotas on a meter, or `null` if none caps it. */
export function allowanceOf(
  { monthly_usage_limit = null, quotas }: Limits & Partial<EffectiveLimits>,
  period: Quota['period'],
  meter: string,
): number | null {
  let allowance = period === 'month' && meter === DEFAULT_METER ? monthly_usage_limit : null;
  for (const quota of quotas) {
    if (quota.period !== period || quota.meter !== meter || quota.limit === null) continue;
    allowance = Math.min(allowance ?? Infinity, quota.limit);
  }
  return allowance;
}

export function overageRuleOf(tenantLimits: EffectiveLimits, meter: string): Overage | undefined {
  return tenantLimits.overage?.find((rule) => rule.meter === meter);
}

/** Whether calls with this key touch counters of the key's own, besides the tenant's. */
export function countsPerKey(tenantLimits: EffectiveLimits, keyLimits: Limits): boolean {
  return (
    keyLimits.quotas.length > 0 ||
    keyLimits.rate_limits.length > 0 ||
    tenantLimits.rate_limits.some(({ per }) => per === 'key')
  );
}
