import { decimalsOf, PRICE_DECIMALS } from '../../../src/limits/pricing.js';
import type { Schemas } from '../shared/api.js';
import { formatExactAmount, formatMeter, formatQuantity, MONEY_METER } from '../shared/format.js';
import { DEFAULT_METER, quantity } from '../shared/limits/sentences.js';

/** The meter of money counts millionths of a dollar, and people price it by the dollar. */
const MICRO_DIGITS = 6;

/** `Intl` takes the decimal as text, so no digit passes through a float. */
export function formatPrice(price: string, currency: string): string {
  return new Intl.NumberFormat(undefined, {
    style: 'currency',
    currency,
    minimumFractionDigits: decimalsOf(currency),
    maximumFractionDigits: PRICE_DECIMALS,
  }).format(price as `${number}`);
}

/** A tier's `unit_price` as people read and type it. */
export function shownUnitPrice(price: string, meter: string): string {
  return meter === MONEY_METER ? movePoint(price, MICRO_DIGITS) : price;
}

export function storedUnitPrice(typed: string, meter: string): string {
  return meter === MONEY_METER ? movePoint(typed, -MICRO_DIGITS) : typed;
}

function movePoint(decimal: string, places: number): string {
  const [whole = '', fraction = ''] = decimal.split('.');
  const zeros = '0'.repeat(Math.abs(places));
  const digits = zeros + whole + fraction + zeros;
  const point = zeros.length + whole.length + places;
  return `0${digits.slice(0, point)}.${digits.slice(point)}`.replace(/^0+(?=\d)|\.?0*$/g, '');
}

/** "Overage on requests: $0.10 each up to 1,000, then $0.05 each". */
export function meterPriceSentence(price: Schemas['MeterPrice'], currency: string): string {
  const { meter = DEFAULT_METER, model, tiers = [], package: pack } = price;
  const subject = `Overage on ${formatMeter(meter)}`;
  if (pack)
    return `${subject}: ${formatPrice(pack.price, currency)} for every ${formatExactAmount(pack.size, meter)}, rounded up`;
  const steps = tiers.map(({ up_to, unit_price, flat }) =>
    [
      formatPrice(shownUnitPrice(unit_price, meter), currency),
      meter === MONEY_METER ? 'a dollar' : 'each',
      up_to !== null && `up to ${formatExactAmount(up_to, meter)}`,
      flat && `(plus a flat ${formatPrice(flat, currency)})`,
    ]
      .filter(Boolean)
      .join(' '),
  );
  const isByVolume = model === 'volume' && tiers.length > 1;
  return `${subject}${isByVolume ? ', all at the price of the tier reached' : ''}: ${steps.join(', then ')}`;
}

export function pricingSentences({ currency, fee, minimum, meters = [] }: Schemas['Pricing']): string[] {
  const sentences = [
    ...(fee === undefined ? [] : [`A fee of ${formatPrice(fee, currency)} a month`]),
    ...meters.map((price) => meterPriceSentence(price, currency)),
    ...(minimum === undefined ? [] : [`At least ${formatPrice(minimum, currency)} a month in all`]),
  ];
  return sentences.length > 0 ? sentences : [`Nothing to pay, in ${currency.toUpperCase()}`];
}

/** "5 credits and 2 requests". */
export function costPhrase(cost: Record<string, number>): string {
  const parts = Object.entries(cost).map(([meter, amount]) => quantity(amount, meter));
  return parts.join(' and ') || quantity(1, DEFAULT_METER);
}

export function rolloverSentence({ meter = DEFAULT_METER, max, periods = 1 }: Schemas['Rollover']): string {
  const months = periods === 1 ? 'one more month' : `${periods} more months`;
  return `Up to ${formatQuantity(max, meter)} of unused allowance rolls over, for ${months}`;
}
