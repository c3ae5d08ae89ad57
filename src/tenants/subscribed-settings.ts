import type { BillingCycle } from '../billing-period/billing-cycle.js';
import { type SubscriptionState, subscriptionOf } from '../tenant-records/subscription-state.js';
import { changeSettings, overridesIn, type TenantSettings } from './tenant-settings.js';
import type { UpdateTenant } from './tenants.dto.js';

/** What a customer's subscriptions entitle its tenant to. A plan or cycle that is left out stays as it is. */
export interface Subscribed {
  customerId: string;
  status: string;
  /** False on the fallback plan. */
  isPaid: boolean;
  hasAccess: boolean;
  planName?: string;
  pastDueSince?: number;
  paidUntil?: number;
  cycle?: BillingCycle;
  isGrandfathered?: true;
}

/** Leaves a grandfathered tenant its plan and its access. */
export function withGrandfathering(current: TenantSettings, subscribed: Subscribed): Subscribed {
  if (!subscriptionOf(current)?.isExcused || subscribed.isPaid || current.suspended_by === 'stripe')
    return subscribed;
  return { ...subscribed, hasAccess: true, planName: undefined, isGrandfathered: true };
}

/** An operator's choice of plan outlasts a lapse, and ends once the customer pays for another plan. */
function choiceUnder(current: TenantSettings, subscribed: Subscribed): SubscriptionState['chosen'] {
  const chosen = subscriptionOf(current)?.chosen ?? null;
  return subscribed.isPaid && chosen?.insteadOf !== subscribed.planName ? null : chosen;
}

export function chosenPlanOf(current: TenantSettings, subscribed: Subscribed): string | undefined {
  const chosen = choiceUnder(current, subscribed);
  return chosen?.insteadOf === subscribed.planName ? chosen?.planName : undefined;
}

/** Whether a plan that is not stored has the limit that it needs to serve as a label. */
export function hasOwnLimitOn(current: TenantSettings, planName: string): boolean {
  const saved = subscriptionOf(current)?.shelved;
  if (current.plan_name === planName) return true;
  return saved?.planName === planName && saved.overrides.monthly_usage_limit !== null;
}

/** `plan` is the one that the tenant is to be on: Stripe's, or the operator's choice. */
export function subscribedSettings(
  current: TenantSettings,
  subscribed: Subscribed,
  plan: { name: string; isStored: boolean },
): TenantSettings {
  const { customerId, status, hasAccess, planName = null, pastDueSince = null, cycle } = subscribed;
  let saved = subscriptionOf(current)?.shelved ?? null;
  const change: UpdateTenant = { plan_name: plan.name, stripe_customer_id: customerId };
  if (plan.name !== current.plan_name) {
    if (saved?.planName === plan.name) {
      Object.assign(change, saved.overrides);
      saved = null;
    }
    const overrides = overridesIn(current);
    if (Object.values(overrides).some((value) => value !== null))
      saved = { planName: current.plan_name, overrides };
  }
  const next = changeSettings(current, change, plan.isStored);
  const chosen = choiceUnder(current, subscribed);
  next.subscription = { customerId, status, hasAccess, planName, pastDueSince, chosen, shelved: saved };
  if (!hasAccess && subscribed.paidUntil) next.subscription.paidUntil = subscribed.paidUntil;
  if (subscribed.isGrandfathered) next.subscription.isExcused = true;
  if (cycle) {
    next.timezone = cycle.calendar.timezone;
    next.billing_anchor_day = cycle.calendar.anchorDay;
    next.billing_anchor_second = cycle.calendar.anchorSecond ?? 0;
  }
  if (current.status === 'active' || current.suspended_by === 'stripe') {
    next.status = hasAccess ? 'active' : 'suspended';
    next.suspended_by = hasAccess ? null : 'stripe';
  }
  return next;
}

/** An operator's change, with what Stripe has said left standing. */
export function operatorSettings(
  current: TenantSettings,
  change: UpdateTenant,
  isPlanStored: boolean,
): TenantSettings {
  const next = changeSettings(current, change, isPlanStored);
  const state = subscriptionOf(next);
  next.subscription = state;
  if (!state) return next;
  if (current.status === 'suspended' && next.status === 'active' && !state.hasAccess) {
    next.status = 'suspended';
    next.suspended_by = 'stripe';
  }
  const { planName: insteadOf } = state;
  if (insteadOf && next.plan_name !== current.plan_name) {
    const chosen = next.plan_name === insteadOf ? null : { planName: next.plan_name, insteadOf };
    next.subscription = { ...state, chosen };
  }
  return next;
}
