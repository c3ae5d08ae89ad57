import { addAmounts, amountOf, type Amounts, DEFAULT_METER, withoutAmounts } from './amounts.js';
import type { Counters, Account } from './account.js';
import { type Limits, NO_LIMITS } from './effective-limits.js';
import { type Payer, type Part, partsOf } from './limit-reading.js';
import { appliesTo, readRates } from './rate-limit-reading.js';
import { type Cost, quotasOn } from './spending.js';
import { QuotaReading } from './quota-reading.js';

/** How long after its expiry a reservation can still be settled. */
export const LATE_SETTLEMENT_MS = 24 * 3_600_000;

export const MAX_OPEN_RESERVATIONS = 10_000;
/** No quota on requests bounds the reservations that hold none, so these cannot take the last places. */
export const MAX_OPEN_FOR_EMPTY = 9000;
export const MAX_EMPTY_PER_LIMITED_KEY = 1000;
/** Each leaves a row that nothing paid for. Every request charged that day allows one more. */
export const MAX_UNPAID_PER_DAY = 100_000;

export function hasPlaceForReservation(payer: Payer, amounts: Amounts): boolean {
  const open = payer.account.reservations?.count ?? 0;
  if (!isEmpty(amounts)) return open < MAX_OPEN_RESERVATIONS;
  return open < MAX_OPEN_FOR_EMPTY && emptyOfKey(payer) < MAX_EMPTY_PER_LIMITED_KEY;
}

export function hasTooManyUnpaid({ account }: Payer): boolean {
  const { unpaidReservations = 0, used } = account.counters.day;
  return unpaidReservations >= MAX_UNPAID_PER_DAY + amountOf(used, DEFAULT_METER);
}

export function countUnpaid({ account }: Payer): void {
  const { day } = account.counters;
  day.unpaidReservations = (day.unpaidReservations ?? 0) + 1;
}

/** Otherwise work could be reserved on one meter, and settled on another that is used up, without end. */
export function noteUnheldOverrun({ account }: Payer, held: Amounts, overrun: Amounts): void {
  const { month } = account.counters;
  for (const meter in overrun) {
    if (amountOf(held, meter) === 0 && !month.overrunUnheld?.includes(meter))
      (month.overrunUnheld ??= []).push(meter);
  }
}

function isEmpty(amounts: Amounts): boolean {
  return amountOf(amounts, DEFAULT_METER) === 0;
}

/** A key's stored count may be too high, because 0.1.0 did not lower it. The tenant's count corrects it. */
function emptyOfKey({ account, key }: Payer): number {
  return Math.min(key?.counters.emptyReservations ?? 0, account.reservations?.count ?? 0);
}

function countEmpty(payer: Payer, amounts: Amounts, change: 1 | -1): void {
  if (!payer.key || payer.key.limits === NO_LIMITS || !isEmpty(amounts)) return;
  payer.key.counters.emptyReservations = Math.max(0, emptyOfKey(payer) + change) || undefined;
}

export function addReservation(payer: Payer, amounts: Amounts, expiresAt: number): void {
  const { account } = payer;
  countEmpty(payer, amounts, 1);
  addHeld(payer, amounts);
  const { count = 0, firstExpiry = expiresAt, lastExpiry = expiresAt } = account.reservations ?? {};
  account.reservations = {
    count: count + 1,
    firstExpiry: Math.min(firstExpiry, expiresAt),
    lastExpiry: Math.max(lastExpiry, expiresAt),
  };
}

export function addHeld({ account, key, members = [] }: Payer, amounts: Amounts): void {
  for (const { counters } of [account, ...members]) addAmounts(counters.held, amounts);
  // When a key's quotas change, `recountHolds` sees to it that `freeReservation` finds what it takes off.
  if (key?.limits.quotas.length) addAmounts(key.counters.held, amounts);
}

/** Brings a key's counters to what its open reservations would have added under these limits. */
export function recountHolds(counters: Counters, limits: Limits, open: Amounts[]): void {
  counters.held = {};
  if (limits.quotas.length > 0) for (const amounts of open) addAmounts(counters.held, amounts);
  counters.emptyReservations = (limits !== NO_LIMITS && open.filter(isEmpty).length) || undefined;
}

export function freeReservation(payer: Payer, amounts: Amounts): void {
  const { account } = payer;
  countEmpty(payer, amounts, -1);
  for (const { counters } of [account, ...partsOf(payer)])
    counters.held = withoutAmounts(counters.held, amounts);
  const { reservations } = account;
  account.reservations =
    reservations && reservations.count > 1 ? { ...reservations, count: reservations.count - 1 } : undefined;
}

/**
 * How much of the actual cost can be charged, once its reservation has been freed. What the reservation still `covered` was
 * promised, and is charged even if the limit has since been lowered; the rest only as far as the quotas allow.
 */
export function chargeable(payer: Payer, actual: Amounts, covered: Amounts): Amounts {
  const quotas = quotasOn(payer, actual);
  const charged: Amounts = {};
  for (const meter in actual) {
    const room = Math.min(
      ...quotas.filter((reading) => reading.meter === meter).map((reading) => reading.room),
    );
    charged[meter] = Math.min(amountOf(actual, meter), Math.max(amountOf(covered, meter), room));
  }
  return charged;
}

/** As much of a charge as a key or a member can count without passing a quota of its own. */
export function withinOwnQuotas(
  account: Account,
  part: Part,
  meter: string,
  amount: number,
  covered: Amounts,
): number {
  let within = amount;
  for (const quota of part.limits.quotas) {
    if (quota.meter !== meter) continue;
    const { room, unspent } = new QuotaReading(quota, account, part);
    within = Math.min(within, unspent, Math.max(room, amountOf(covered, meter)));
  }
  return within;
}

/** Rate limits were paid when the reservation was placed. Work that cost more pays the difference, as far as it can. */
export function payRatesForExcess(payer: Payer, held: Cost, actual: Amounts, now: number): void {
  const excess = withoutAmounts(actual, held.amounts);
  for (const reading of readRates(payer, now)) {
    if (appliesTo(reading, held.feature))
      reading.take(Math.min(amountOf(excess, reading.meter), reading.room));
  }
}
