import type { Overage, PlanLimits } from '../limits/effective-limits.js';
import { outlastsPeriods } from '../limits/period-end.js';
import type { QueuePolicy } from './queue-policy.js';

export interface PricedOverage extends Overage {
  /** The metered price that invoices it. */
  stripe_price_id?: string;
}

export interface CreditPack {
  stripe_price_id: string;
  meter: string;
  amount: number;
}

export interface PlanDefinition extends PlanLimits, Partial<QueuePolicy> {
  overage?: PricedOverage[];
  stripe_price_id?: string | null;
  stripe_prices?: { id: string }[];
  trial_days?: number;
  credit_packs?: CreditPack[];
}

export interface StoredPlan {
  name: string;
  definition: PlanDefinition;
}

export interface PricedPlan extends StoredPlan {
  /** The first of `pricesOf` it. */
  price_id: string;
}

/** A `plan` price selects its plan. An `overage` price may serve several, so it selects none. */
export type PriceRole = 'plan' | 'overage';

/** The prices at which the plan is on sale. */
export function pricesOf({ stripe_price_id, stripe_prices = [] }: PlanDefinition): string[] {
  return [...new Set([stripe_price_id ?? [], stripe_prices.map(({ id }) => id)].flat())];
}

export function overagePricesOf({ overage = [] }: PlanDefinition): string[] {
  return [...new Set(overage.flatMap(({ stripe_price_id }) => stripe_price_id ?? []))];
}

/** 0.2.0 would ignore these fields, and drop them when it saves the plan. */
export function isOfFormat3(plan: PlanDefinition): boolean {
  const { member_defaults = [], require_member = false, max_members, alert_thresholds } = plan;
  return (
    member_defaults.length > 0 ||
    require_member ||
    max_members !== undefined ||
    alert_thresholds !== undefined ||
    Object.keys(plan.feature_costs ?? {}).length > 0 ||
    outlastsPeriods(plan)
  );
}
