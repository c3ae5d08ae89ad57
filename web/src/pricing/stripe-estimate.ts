import type { Schemas } from '../shared/api.js';

/** Roughly what Stripe bills for the units, before discounts and tax. A tiered price gives no figure. */
export function estimateAt(price: Schemas['Price'], units: number): string | undefined {
  if (price.amount === null) return undefined;
  const packages = units / (price.per_units ?? 1);
  const amount = (price.rounding === 'down' ? Math.floor(packages) : Math.ceil(packages)) * price.amount;
  return amount.toLocaleString(undefined, { style: 'currency', currency: price.currency });
}
