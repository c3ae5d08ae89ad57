import type { Overrides } from '../limits/effective-limits.js';

/** What Stripe last said about a tenant, kept apart from what operators set, so that neither undoes the other. */
export interface SubscriptionState {
  customerId: string;
  /** Stripe's, except that a subscription whose invoice was given up is `unpaid`. */
  status: string;
  hasAccess: boolean;
  /** The plan that is paid for, or else the fallback plan. */
  planName: string | null;
  pastDueSince: number | null;
  /** Only without access: the end of the last period that the subscription covered. */
  paidUntil?: number;
  /** The plan that an operator gave the tenant in place of Stripe's. */
  chosen: { planName: string; insteadOf: string } | null;
  /**
   * An operator's overrides, saved while Stripe has the tenant on another plan than they were made for. They apply
   * again when it returns to that plan. This key and the next are stored in tenants' rows, so they keep their names.
   */
  shelved: { planName: string; overrides: Overrides } | null;
  /**
   * The tenant is grandfathered: 0.1.0 went on serving it after its subscription had lapsed, so it keeps its plan and
   * its access until the customer pays again.
   */
  isExcused?: true;
}

interface Linked {
  stripe_customer_id: string | null;
  subscription: SubscriptionState | null;
}

/** The state counts only for the customer that it is about. The tenant may have been given another since. */
export function subscriptionOf({ stripe_customer_id, subscription }: Linked): SubscriptionState | null {
  return subscription?.customerId === stripe_customer_id ? subscription : null;
}

export function isStillBilled(status: string | null): boolean {
  return status !== null && status !== 'canceled';
}
