import type { Warning } from '../http/input/warnings.js';
import {
  effectiveLimits,
  overageRuleOf,
  type Overrides,
  type PlanLimits,
} from '../limits/effective-limits.js';
import type { Counters } from '../limits/account.js';
import { withoutAmounts } from '../limits/amounts.js';
import { limitWarnings, withoutAllowance } from '../plans/limit-warnings.js';
import { pricingWarnings } from '../plans/plan-warnings.js';
import { isStillBilled } from '../tenant-records/subscription-state.js';
import type { TenantSettings } from './tenant-settings.js';
import type { Tenant, UpdateTenant } from './tenants.dto.js';

/** Only about what the request gave, so that an unrelated change repeats no old warning. */
export function tenantWarnings(
  request: UpdateTenant,
  plan: PlanLimits | undefined,
  overrides: Overrides,
): Warning[] {
  const inForce = effectiveLimits(plan, overrides);
  const warnings = limitWarnings(request, inForce);
  const cause = (['quotas', 'monthly_usage_limit', 'plan_name'] as const).find(
    (field) => request[field] !== undefined,
  );
  if (cause) {
    for (const { meter } of inForce.overage ?? [])
      warnings.push(...withoutAllowance(cause, meter, inForce, 'overage'));
  }
  if (request.pricing) warnings.push(...pricingWarnings(inForce));
  for (const meter of Object.keys(request.overage_caps ?? {})) {
    const message = `The plan allows no overage on "${meter}", so this caps nothing. Check the name.`;
    if (!overageRuleOf(inForce, meter)) warnings.push({ field: `overage_caps.${meter}`, message });
  }
  if (request.stripe_customer_id && !request.stripe_customer_id.startsWith('cus_')) {
    warnings.push({
      field: 'stripe_customer_id',
      message:
        'This does not look like a Stripe customer id, so nobody may be billed. Copy the id that starts with cus_ from Stripe.',
    });
  }
  return warnings;
}

/** A tenant that gets statements from now on may have overage that is on its way to Stripe. */
export function billerWarnings(before: Tenant, after: Tenant, { month }: Counters): Warning[] {
  if (before.pricing || !after.pricing) return [];
  return Object.entries(withoutAmounts(month.overage ?? {}, month.unbilled ?? {})).map(([meter, units]) => ({
    field: 'pricing',
    message: `This period's ${units} units of overage on "${meter}" were charged for Stripe, and are not on its statement. To move them, adjust its usage down by that much and up again.`,
  }));
}

/** Where an operator's change meets the tenant's subscription. */
export function subscriptionWarnings(
  request: UpdateTenant,
  before: TenantSettings,
  after: TenantSettings,
): Warning[] {
  const { subscription } = after;
  if (!subscription) return [];
  const warnings: Warning[] = [];
  if (request.status === 'active' && after.status === 'suspended') {
    const message =
      'Its subscription has lapsed, so it stays suspended. To serve it without one, also remove its Stripe customer.';
    warnings.push({ field: 'status', message });
  }
  if (request.pricing) {
    const message =
      'It has a subscription at Stripe, so it gets no statements. To bill it by these prices, also remove its Stripe customer.';
    warnings.push({ field: 'pricing', message });
  }
  if (!isStillBilled(subscription.status)) return warnings;
  if (after.plan_name !== before.plan_name && subscription.chosen) {
    const message = `Its subscription is not changed. It has this plan in place of "${subscription.chosen.insteadOf}" until it pays for another.`;
    warnings.push({ field: 'plan_name', message });
  }
  for (const field of ['timezone', 'billing_anchor_day'] as const) {
    if (after[field] !== before[field])
      warnings.push({
        field,
        message: 'Periods follow its subscription. Change the billing date at Stripe.',
      });
  }
  return warnings;
}
