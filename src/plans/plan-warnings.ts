import type { Warning } from '../http/input/warnings.js';
import { namesMeter, type PlanLimits } from '../limits/effective-limits.js';
import { limitWarnings, withoutAllowance, ownLimitWarnings } from './limit-warnings.js';
import { type PlanDefinition, type PricedOverage, pricesOf } from './plan-definition.js';

/** Stripe's older plans serve as prices too. */
const PRICE_ID = /^(price|plan)_\w+$/;

export function planWarnings(plan: PlanDefinition): Warning[] {
  const { overage = [], stripe_prices = [], credit_packs = [] } = plan;
  const isSold = pricesOf(plan).length > 0;
  return [
    ...limitWarnings(plan, plan),
    ...(plan.member_defaults ?? []).flatMap((defaults, index) =>
      ownLimitWarnings(defaults, defaults, `member_defaults.${index}.`),
    ),
    ...overage.flatMap((rule, index) => [
      ...withoutAllowance(`overage.${index}.meter`, rule.meter, plan, 'overage'),
      ...billingWarnings(`overage.${index}`, rule, isSold),
      ...priceWarnings(`overage.${index}.stripe_price_id`, rule.stripe_price_id),
    ]),
    ...featureCostWarnings(plan),
    ...(plan.rollover ?? []).flatMap(({ meter }, index) =>
      withoutAllowance(`rollover.${index}.meter`, meter, plan, 'roll-over'),
    ),
    ...pricingWarnings(plan),
    ...priceWarnings('stripe_price_id', plan.stripe_price_id),
    ...stripe_prices.flatMap(({ id }, index) => priceWarnings(`stripe_prices.${index}.id`, id)),
    ...credit_packs.flatMap(({ meter, stripe_price_id }, index) => [
      ...withoutAllowance(`credit_packs.${index}.meter`, meter, plan, 'credits'),
      ...priceWarnings(`credit_packs.${index}.stripe_price_id`, stripe_price_id),
    ]),
    ...(plan.trial_days && !isSold
      ? [
          {
            field: 'trial_days',
            message: 'The plan is not on sale, so no trial starts. Set stripe_price_id.',
          },
        ]
      : []),
  ];
}

/** About a plan's pricing, or a tenant's own beside the overage of its plan. */
export function pricingWarnings({ pricing, overage = [] }: PlanLimits): Warning[] {
  if (!pricing) return [];
  const priced = (pricing.meters ?? []).map(({ meter }) => meter);
  const unused = priced.flatMap((meter, index) => {
    const message = `Only overage is priced, and the plan allows none on "${meter}". Add an overage rule for it.`;
    return overage.some((rule) => rule.meter === meter)
      ? []
      : { field: `pricing.meters.${index}.meter`, message };
  });
  const free = overage
    .filter(({ meter, limit }) => limit !== 0 && !priced.includes(meter))
    .map(({ meter }) => ({
      field: 'pricing.meters',
      message: `Overage on "${meter}" has no price, so statements leave it out.`,
    }));
  return [...unused, ...free];
}

function featureCostWarnings(plan: PlanDefinition): Warning[] {
  return Object.entries(plan.feature_costs ?? {}).flatMap(([feature, cost]) =>
    Object.keys(cost)
      .filter((meter) => !namesMeter(plan, meter))
      .map((meter) => ({
        field: `feature_costs.${feature}.${meter}`,
        message: `The plan has no limit on "${meter}", so calls with this feature are refused. Add a quota on it.`,
      })),
  );
}

function billingWarnings(path: string, rule: PricedOverage, isSold: boolean): Warning[] {
  if (rule.limit === 0) return [];
  if (!rule.stripe_meter_event && (isSold || rule.stripe_price_id)) {
    const message = 'Subscribers get this overage for free. Name the Stripe meter event that bills it.';
    return [{ field: `${path}.stripe_meter_event`, message }];
  }
  if (!isSold || rule.stripe_price_id) return [];
  const message =
    'Stripe invoices this overage only if the subscription has a metered price on its meter. Name that price, even if it is the plan’s own.';
  return [{ field: `${path}.stripe_price_id`, message }];
}

function priceWarnings(field: string, priceId: string | null | undefined): Warning[] {
  if (!priceId || PRICE_ID.test(priceId)) return [];
  const message =
    'This does not look like a Stripe price id, so no subscription may match it. Copy the id that starts with price_ from Stripe.';
  return [{ field, message }];
}
