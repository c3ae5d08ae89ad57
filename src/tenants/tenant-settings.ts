import { checkLimits } from '../plans/limits.dto.js';
import { checkPricing } from '../plans/pricing.dto.js';
import { invalidRequest } from '../http/problems/problem.js';
import type { Overrides } from '../limits/effective-limits.js';
import type { TenantEntity } from '../tenant-records/tenant.entity.js';
import type { UpdateTenant } from './tenants.dto.js';

export const SETTING_COLUMNS = [
  'name',
  'external_id',
  'plan_name',
  'status',
  'suspended_by',
  'stripe_customer_id',
  'subscription',
  'metadata',
  'monthly_usage_limit',
  'quotas',
  'rate_limits',
  'max_concurrent',
  'entitlements',
  'max_members',
  'pricing',
  'alert_emails',
  'overage_caps',
  'timezone',
  'billing_anchor_day',
  'billing_anchor_second',
  'billing_anchor_month',
] as const;

/** All that an operator or a subscription sets on a tenant. */
export type TenantSettings = Pick<TenantEntity, (typeof SETTING_COLUMNS)[number]>;

const NO_OVERRIDES: Required<Overrides> = {
  monthly_usage_limit: null,
  quotas: null,
  rate_limits: null,
  max_concurrent: null,
  entitlements: null,
  max_members: null,
  pricing: null,
};

export function overridesIn(settings: TenantSettings): Required<Overrides> {
  const { monthly_usage_limit, quotas, rate_limits, max_concurrent, entitlements, max_members, pricing } =
    settings;
  return { monthly_usage_limit, quotas, rate_limits, max_concurrent, entitlements, max_members, pricing };
}

export function defaultSettings(planName: string): TenantSettings {
  return {
    ...NO_OVERRIDES,
    plan_name: planName,
    name: null,
    external_id: null,
    status: 'active',
    suspended_by: null,
    stripe_customer_id: null,
    subscription: null,
    metadata: {},
    alert_emails: null,
    overage_caps: null,
    timezone: 'UTC',
    billing_anchor_day: 1,
    billing_anchor_second: 0,
    billing_anchor_month: null,
  };
}

/** `isPlanStored` is about the plan that the tenant is on after the change. */
export function changeSettings(
  current: TenantSettings,
  change: UpdateTenant,
  isPlanStored: boolean,
): TenantSettings {
  const movesToStoredPlan = isPlanStored && (change.plan_name ?? current.plan_name) !== current.plan_name;
  const given = Object.fromEntries(Object.entries(change).filter(([, value]) => value !== undefined));
  const next: TenantSettings = { ...current, ...(movesToStoredPlan ? NO_OVERRIDES : {}), ...given };
  if (change.metadata === null) next.metadata = {};
  if (change.status) next.suspended_by = change.status === 'suspended' ? 'operator' : null;
  if (next.timezone !== current.timezone || next.billing_anchor_day !== current.billing_anchor_day) {
    next.billing_anchor_second = 0;
  }
  if (next.quotas?.length === 0) next.quotas = null;
  if (next.alert_emails?.length === 0) next.alert_emails = null;
  if (next.rate_limits?.length === 0) next.rate_limits = null;
  if (next.entitlements && Object.keys(next.entitlements).length === 0) next.entitlements = null;
  if (next.overage_caps && Object.keys(next.overage_caps).length === 0) next.overage_caps = null;

  if (!isPlanStored && next.monthly_usage_limit === null) {
    throw invalidRequest({
      field: 'monthly_usage_limit',
      message: `is required, because no plan named "${next.plan_name}" is stored`,
    });
  }
  checkLimits({ quotas: next.quotas ?? [], rate_limits: next.rate_limits ?? [] });
  checkPricing(next.pricing);
  return next;
}
