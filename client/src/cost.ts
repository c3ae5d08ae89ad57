import type { Schemas } from './api.js';
import { assertWholeNumber } from './whole-number.js';

/** `amount` is spent on the meter `requests`, and `meters` on others. */
export type Cost = Schemas['Settle'];

/** JSON would turn NaN and Infinity into null, and the mistake into a different charge. */
export function assertCost({ amount, meters = {} }: Cost, least = 0): void {
  if (amount !== undefined) assertWholeNumber('amount', amount, least, Number.MAX_SAFE_INTEGER);
  for (const [meter, units] of Object.entries(meters)) {
    assertWholeNumber(`meters.${meter}`, units, least, Number.MAX_SAFE_INTEGER);
  }
}

/** For values from an application's own functions, which may return anything at run time. */
export function toCost(value: unknown): Cost {
  const { amount, meters } = (
    typeof value === 'object' && value !== null ? value : { amount: value }
  ) as Cost;
  if (typeof value === 'object' && value !== null && ('record' in value || 'occurred_at' in value)) {
    // A gate may refuse a call, or let it through uncharged, and a record allows neither.
    throw new TypeError('Tallygate: a cost cannot be a record. Send it with TallygateClient.');
  }
  if (amount === undefined && meters === undefined) {
    throw new TypeError('Tallygate: a cost must be a number, or an object with amount or meters.');
  }
  assertCost({ amount, meters });
  return { amount, meters };
}
