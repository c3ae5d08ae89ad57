import { amountOf, type Amounts, DEFAULT_METER, MAX_AMOUNT } from './amounts.js';
import type { EffectiveLimits } from './effective-limits.js';
import type { Cost } from './spending.js';

/**
 * What a call spends under a plan's `feature_costs`. One that names meters of its own is left as it is. A product above
 * `MAX_AMOUNT` is kept, so that every quota refuses it.
 */
export function withFeatureCost({ feature_costs }: EffectiveLimits, cost: Cost): Cost {
  const { amounts, feature, keepsRequests } = cost;
  if (!feature_costs || feature === undefined || !Object.hasOwn(feature_costs, feature)) return cost;
  if (cost.isLabelOnly || Object.keys(amounts).length > 1) return cost;
  const perUnit = { [DEFAULT_METER]: 1, ...feature_costs[feature] };
  if (keepsRequests) perUnit[DEFAULT_METER] ||= 1;
  return { amounts: times(perUnit, amountOf(amounts, DEFAULT_METER)), feature, perUnit };
}

/** A settlement's `amount` is priced as its reservation's was. A meter that it names costs what it says. */
export function settledAmounts({ perUnit }: Cost, actual: Amounts): Amounts {
  const { [DEFAULT_METER]: amount, ...meters } = actual;
  return perUnit && amount !== undefined ? { ...withinRange(times(perUnit, amount)), ...meters } : actual;
}

/** For work that is done, which cannot be refused for its size. */
export function withinRange(amounts: Amounts): Amounts {
  return Object.fromEntries(
    Object.entries(amounts).map(([meter, amount]) => [meter, Math.min(amount, MAX_AMOUNT)]),
  );
}

function times(perUnit: Amounts, units: number): Amounts {
  return Object.fromEntries(Object.entries(perUnit).map(([meter, amount]) => [meter, amount * units]));
}
