import { amountOf, type Amounts } from './amounts.js';
import type { LimitReading, Payer } from './limit-reading.js';
import { QuotaReading } from './quota-reading.js';
import { readRates } from './rate-limit-reading.js';
import { isEstimated, type Violation } from './spending.js';

/** A proxied call reserves far more than it tends to use, and not for long. These rules keep that from costing others. */

export const RETRY_AFTER_MS = 2000;

/** The rate limits that a reservation paid, and when. One that was added since has nothing to give back. */
export interface RatePayment {
  at: number;
  slots: string[];
  /** What they were paid, where the reservation holds more than that. */
  amounts?: Amounts;
}

/** Call it once the reservation has been freed. */
export function giveBackUnused(
  payer: Payer,
  paid: RatePayment,
  held: Amounts,
  actual: Amounts,
  now: number,
): void {
  if (paid.slots.length === 0) return;
  for (const reading of readRates(payer, now)) {
    if (!paid.slots.includes(reading.id)) continue;
    const amount = amountOf(held, reading.meter);
    reading.giveBack({
      at: paid.at,
      amount,
      unused: Math.max(0, amount - amountOf(actual, reading.meter)),
      othersOpen: heldUnder(payer, reading),
    });
  }
}

/** The room that a limit would have if every open reservation gave back all that it holds. */
export function roomWhenIdle(payer: Payer, reading: LimitReading): number {
  if (reading instanceof QuotaReading) return reading.unspent;
  const held = isEstimated(reading.meter) ? heldUnder(payer, reading) : 0;
  return Math.min(reading.capacity, reading.room + held);
}

/**
 * The violations with a short wait wherever only open reservations are in the way. `undefined` if there is no such
 * violation, or if another limit would go on refusing.
 */
export function awaitingReservations(
  payer: Payer,
  violations: Violation[],
  amounts: Amounts,
  now: number,
): Violation[] | undefined {
  const isByReservations = ({ reading }: Violation): boolean => {
    if (reading.kind === 'concurrency') return false;
    return Math.max(1, amountOf(amounts, reading.meter)) <= roomWhenIdle(payer, reading);
  };
  const passesSoon = (violation: Violation): boolean =>
    isByReservations(violation) || (violation.reading.kind !== 'quota' && violation.admitsAt !== undefined);
  if (!violations.some(isByReservations) || !violations.every(passesSoon)) return undefined;
  return violations.map((violation) => {
    if (!isByReservations(violation)) return violation;
    const soon = now + RETRY_AFTER_MS;
    const { reading, admitsAt = soon } = violation;
    return { reading, admitsAt: Math.min(admitsAt, soon) };
  });
}

/** A colleague's reservations took nothing from a member's rate limit, so they give nothing back to it. */
function heldUnder({ account }: Payer, { member, meter }: LimitReading): number {
  return amountOf((member ?? account).counters.held, meter);
}
