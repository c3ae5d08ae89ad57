import type { Count, RolledOver } from './account.js';
import { amountOf } from './amounts.js';
import { allowanceOf, type EffectiveLimits } from './effective-limits.js';

/**
 * Unused allowance that earlier periods carried into this one. It adds to the allowance, and no call changes it: what
 * has been spent of it follows from the period's count, so a refund needs no rule of its own.
 */

export function rolledInto(month: Count, meter: string): number {
  return totalOf(month.rolledOver, meter);
}

export function unspentRollover(month: Count, meter: string): number {
  return Math.max(0, rolledInto(month, meter) - usedOfAllowance(month, meter));
}

/** What a period hands on under these limits. Over `max`, the oldest units go first, because they would expire first. */
export function carriedFrom(month: Count, limits: EffectiveLimits): RolledOver | undefined {
  return byMeter(
    (limits.rollover ?? []).map(({ meter, max, periods }) => {
      const ofOwn = Math.max(0, usedOfAllowance(month, meter) - rolledInto(month, meter));
      const unused = Math.max(0, (allowanceOf(limits, 'month', meter) ?? 0) - ofOwn);
      return [meter, newest([unused, ...unspentLots(month, meter)].slice(0, periods), max)];
    }),
  );
}

/** For a count that starts again within its period. Like a credit, what was spent does not come back. */
export function keptAtReset(month: Count): RolledOver | undefined {
  return byMeter(Object.keys(month.rolledOver ?? {}).map((meter) => [meter, unspentLots(month, meter)]));
}

export function takeBack(month: Count, meter: string, units: number): void {
  if (month.rolledOver && units > 0)
    month.rolledOver[meter] = newest(lotsOf(month.rolledOver, meter), rolledInto(month, meter) - units);
}

export function totalOf(rolledOver: RolledOver | undefined, meter: string): number {
  return sum(lotsOf(rolledOver, meter));
}

function usedOfAllowance({ used, credited = {}, overage = {} }: Count, meter: string): number {
  return amountOf(used, meter) - amountOf(credited, meter) - amountOf(overage, meter);
}

function unspentLots(month: Count, meter: string): number[] {
  return newest(lotsOf(month.rolledOver, meter), unspentRollover(month, meter));
}

function newest(lots: number[], units: number): number[] {
  let left = units;
  return lots.map((lot) => {
    const kept = Math.min(lot, left);
    left -= kept;
    return kept;
  });
}

function lotsOf(rolledOver: RolledOver | undefined, meter: string): number[] {
  return (rolledOver && Object.hasOwn(rolledOver, meter) && rolledOver[meter]) || [];
}

function byMeter(entries: [meter: string, lots: number[]][]): RolledOver | undefined {
  const kept = entries.filter(([, lots]) => sum(lots) > 0);
  return kept.length > 0 ? Object.fromEntries(kept) : undefined;
}

function sum(lots: number[]): number {
  return lots.reduce((total, lot) => total + lot, 0);
}
