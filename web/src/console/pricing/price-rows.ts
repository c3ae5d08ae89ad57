import { type MeterPrice, PRICE_PATTERN, type Tier } from '../../../../src/limits/pricing.js';
import { shownUnitPrice, storedUnitPrice } from '../../pricing/sentences.js';
import type { Schemas } from '../../shared/api.js';
import { amountTyped, typedAmount } from '../../shared/limits/amounts.js';
import { DEFAULT_METER } from '../../shared/limits/sentences.js';

export type TypedTier = Record<keyof Schemas['PriceTier'], string>;

/** A meter's price as a row of a form holds it. A field that has not been filled in yet is missing. */
export interface PriceRow {
  meter?: string;
  model: MeterPrice['model'];
  tiers?: TypedTier[];
  'package.size'?: number;
  'package.price'?: string;
}

export function rowOf(price: Schemas['MeterPrice']): PriceRow {
  const { meter = DEFAULT_METER, model, tiers, package: pack } = price;
  return {
    meter,
    model,
    tiers: tiers?.map(({ up_to, unit_price, flat = '' }) => ({
      up_to: up_to === null ? '' : typedAmount(up_to, meter),
      unit_price: shownUnitPrice(unit_price, meter),
      flat,
    })),
    'package.size': pack?.size,
    'package.price': pack?.price,
  };
}

export function priceOf({ meter = DEFAULT_METER, model, tiers = [], ...row }: PriceRow): MeterPrice {
  if (model === 'package')
    return { meter, model, package: { size: row['package.size'] ?? 0, price: row['package.price'] ?? '' } };
  const tierOf = ({ up_to, unit_price, flat }: TypedTier, index: number): Tier => ({
    up_to: index === tiers.length - 1 ? null : amountTyped(up_to, meter),
    unit_price: PRICE_PATTERN.test(unit_price) ? storedUnitPrice(unit_price, meter) : unit_price,
    flat: flat || undefined,
  });
  return { meter, model, tiers: tiers.map(tierOf) };
}

/** Whether enough has been typed, and in order, to work out what it costs. */
export function isComputable({ tiers = [], package: pack }: MeterPrice): boolean {
  const isAbove = (units: number, below: number): boolean => Number.isSafeInteger(units) && units > below;
  if (pack) return isAbove(pack.size, 0) && PRICE_PATTERN.test(pack.price);
  const isSound = ({ up_to, unit_price, flat = '0' }: Tier, index: number): boolean =>
    (up_to === null || isAbove(up_to, tiers[index - 1]?.up_to ?? 0)) &&
    [unit_price, flat].every((price) => PRICE_PATTERN.test(price));
  return tiers.length > 0 && tiers.every(isSound);
}
