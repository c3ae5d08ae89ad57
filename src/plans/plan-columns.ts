import type { Quota } from '../limits/effective-limits.js';
import type { Entitlements } from '../limits/entitlements.js';
import type { PlanDefinition } from './plan-definition.js';
import type { QueueTerms } from './queue-terms.js';

export interface SaleTerms extends Pick<PlanDefinition, 'stripe_prices' | 'trial_days' | 'credit_packs'> {
  overage_prices: { meter: string; id: string }[];
}

/** Release 1 rewrites `definition` whole, so what it does not know is stored beside that. */
export interface PlanColumns {
  definition: PlanDefinition;
  sale_terms: SaleTerms | null;
  entitlements: Entitlements | null;
  queue_terms: Partial<QueueTerms> | null;
  /** A constraint then refuses a `definition` without `max_concurrent`, as release 1 would write it. */
  caps_concurrency: boolean;
}

/**
 * Release 1 would ignore `max_concurrent`, but fails closed on a period that it does not know. So such a plan is stored
 * with this quota, which caps nothing, and whose name no override can have.
 */
const STOPS_RELEASE_1: Quota = {
  name: '(max_concurrent)',
  meter: 'requests',
  period: 'lifetime',
  limit: null,
};

export function columnsOf(plan: PlanDefinition): PlanColumns {
  const { stripe_prices, trial_days, credit_packs, entitlements = null, overage = [], ...rest } = plan;
  const { priority, max_waiting, ...known } = rest;
  const caps_concurrency = plan.max_concurrent !== undefined;
  const quotas = caps_concurrency ? [...plan.quotas, STOPS_RELEASE_1] : plan.quotas;
  const rules = overage.map(({ meter, limit, stripe_meter_event }) => ({ meter, limit, stripe_meter_event }));
  const overage_prices = overage.flatMap(({ meter, stripe_price_id: id }) => (id ? { meter, id } : []));
  return {
    definition: { ...known, quotas, overage: rules },
    entitlements,
    queue_terms: { priority, max_waiting },
    caps_concurrency,
    sale_terms: { stripe_prices, trial_days, credit_packs, overage_prices },
  };
}

export function definitionIn({
  definition: stored,
  sale_terms,
  entitlements,
  queue_terms,
}: PlanColumns): PlanDefinition {
  const quotas = stored.quotas.filter(({ name }) => name !== STOPS_RELEASE_1.name);
  const definition = { ...stored, quotas, ...(entitlements && { entitlements }), ...queue_terms };
  if (!sale_terms) return definition;
  const { overage_prices, ...terms } = sale_terms;
  const overage = definition.overage?.map((rule) => {
    const price = overage_prices.find(({ meter }) => meter === rule.meter);
    return price ? { ...rule, stripe_price_id: price.id } : rule;
  });
  return { ...definition, overage, ...terms };
}
