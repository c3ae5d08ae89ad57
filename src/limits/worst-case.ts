// A proxied call may cost more than its request shows. It holds that much, or all that is left if that is less. So only
// one call at a time can pass a quota, and it does so only by using up the quota.
import { amountOf, type Amounts } from './amounts.js';
import { RETRY_AFTER_MS } from './estimates.js';
import { type Payer, tenantAlone } from './limit-reading.js';
import { type QuotaReading, readQuotas } from './quota-reading.js';
import type { Violation } from './spending.js';

export interface WorstCase {
  /** What the reservation holds. */
  amounts: Amounts;
  /** The quotas of which other reservations hold a part that this one needs. */
  violations: Violation[];
}

/** `unseen` is the most that the call may cost on top of `estimate`. */
export function worstCase(payer: Payer, estimate: Amounts, unseen: Amounts, now: number): WorstCase {
  const amounts = { ...estimate };
  const needOf = ({ meter, unspent }: QuotaReading): number => {
    const least = amountOf(estimate, meter);
    return Math.max(least, Math.min(least + amountOf(unseen, meter), unspent));
  };
  // A key's or a member's quota does not lower what its tenant holds, or many small ones could pass the tenant's quota together.
  const ofTenant = readQuotas(tenantAlone(payer));
  const quotas = readQuotas(payer).filter(({ meter, isCapped }) => isCapped && amountOf(unseen, meter) > 0);
  for (const { meter } of quotas) {
    const needs = ofTenant.filter((quota) => quota.meter === meter).map(needOf);
    amounts[meter] = Math.min(amountOf(estimate, meter) + amountOf(unseen, meter), ...needs);
  }
  const awaited = quotas.filter((quota) => needOf(quota) > quota.room);
  return { amounts, violations: awaited.map((reading) => ({ reading, admitsAt: now + RETRY_AFTER_MS })) };
}
