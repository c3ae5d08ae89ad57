import type { Account } from '../limits/account.js';
import { amountOf, DEFAULT_METER } from '../limits/amounts.js';
import type { EffectiveLimits } from '../limits/effective-limits.js';
import { rolledInto } from '../limits/unused-allowance.js';
import { subscriptionOf } from '../tenant-records/subscription-state.js';
import type { TenantEntity } from '../tenant-records/tenant.entity.js';
import type { Tenant } from './tenants.dto.js';

export function presentTenant(row: TenantEntity, account: Account, limits: EffectiveLimits): Tenant {
  const subscription = subscriptionOf(row);
  return {
    id: row.id,
    name: row.name,
    external_id: row.external_id,
    plan_name: row.plan_name,
    monthly_usage_limit: limits.monthly_usage_limit,
    rolled_in: rolledInto(account.counters.month, DEFAULT_METER) || undefined,
    current_usage: amountOf(account.counters.month.used, DEFAULT_METER),
    period_start: new Date(account.period.start),
    period_end: new Date(account.period.end),
    status: row.status,
    suspended_by: row.suspended_by,
    stripe_customer_id: row.stripe_customer_id,
    subscription_status: subscription?.status ?? null,
    past_due_since: subscription?.pastDueSince ? new Date(subscription.pastDueSince) : null,
    metadata: row.metadata,
    quotas: limits.quotas,
    rate_limits: limits.rate_limits,
    max_concurrent: limits.max_concurrent,
    entitlements: limits.entitlements,
    max_members: limits.max_members,
    pricing: subscription ? undefined : limits.pricing,
    overage_caps: row.overage_caps ?? undefined,
    alert_emails: row.alert_emails ?? undefined,
    overrides: {
      monthly_usage_limit: row.monthly_usage_limit ?? undefined,
      quotas: row.quotas ?? undefined,
      rate_limits: row.rate_limits ?? undefined,
      max_concurrent: row.max_concurrent ?? undefined,
      entitlements: row.entitlements ?? undefined,
      max_members: row.max_members ?? undefined,
      pricing: row.pricing ?? undefined,
    },
    timezone: row.timezone,
    billing_anchor_day: row.billing_anchor_day,
    billing_anchor_month: row.billing_anchor_month ?? 1,
    created_at: row.created_at,
    updated_at: row.updated_at,
  };
}
