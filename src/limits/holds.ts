import { addAmounts, amountOf, type Amounts, withoutAmounts } from './amounts.js';
import type { Payer } from './gauge.js';
import { appliesTo, readRates } from './rate-gauge.js';
import { type Cost, quotasOn } from './spending.js';

export const MAX_OPEN_HOLDS = 10_000;

export function placeHold({ account, key }: Payer, amounts: Amounts, expiresAt: number): void {
  addAmounts(account.tally.held, amounts);
  // A key's quotas never change, so what is added here is always found again by `freeHold`.
  if (key?.limits.quotas.length) addAmounts(key.tally.held, amounts);
  const { count = 0, firstExpiry = expiresAt, lastExpiry = expiresAt } = account.holds ?? {};
  account.holds = {
    count: count + 1,
    firstExpiry: Math.min(firstExpiry, expiresAt),
    lastExpiry: Math.max(lastExpiry, expiresAt),
  };
}

export function freeHold({ account, key }: Payer, amounts: Amounts): void {
  account.tally.held = withoutAmounts(account.tally.held, amounts);
  if (key) key.tally.held = withoutAmounts(key.tally.held, amounts);
  const { holds } = account;
  account.holds = holds && holds.count > 1 ? { ...holds, count: holds.count - 1 } : undefined;
}

/**
 * How much of the actual cost can be charged, once its hold has been freed. What the hold still `covered` was
 * promised, and is charged even if the limit has since been lowered; the rest only as far as the quotas allow.
 */
export function chargeable(payer: Payer, actual: Amounts, covered: Amounts): Amounts {
  const quotas = quotasOn(payer, actual);
  const charged: Amounts = {};
  for (const meter in actual) {
    const room = Math.min(...quotas.filter((gauge) => gauge.meter === meter).map((gauge) => gauge.room));
    charged[meter] = Math.min(amountOf(actual, meter), Math.max(amountOf(covered, meter), room));
  }
  return charged;
}

/** Rate limits were paid when the hold was placed. Work that cost more pays the difference, as far as it can. */
export function payRatesForExcess(payer: Payer, held: Cost, actual: Amounts, now: number): void {
  const excess = withoutAmounts(actual, held.amounts);
  for (const gauge of readRates(payer, now)) {
    if (appliesTo(gauge, held.feature)) gauge.take(Math.min(amountOf(excess, gauge.meter), gauge.room));
  }
}
