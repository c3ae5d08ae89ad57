/** What a period costs a tenant that Stripe does not bill. Prices are decimal strings, and all arithmetic is on integers. */

export const PRICE_MODELS = ['graduated', 'volume', 'package'] as const;
export const LINE_KINDS = ['fee', 'overage', 'minimum'] as const;

/** The most decimals that a price can have. */
export const PRICE_DECIMALS = 12;
export const PRICE_PATTERN = new RegExp(`^\\d{1,15}(\\.\\d{1,${PRICE_DECIMALS}})?$`);

export interface Tier {
  /** Its last unit. Only the last tier has `null`. */
  up_to: number | null;
  unit_price: string;
  flat?: string;
}

export interface MeterPrice {
  meter: string;
  model: (typeof PRICE_MODELS)[number];
  tiers?: Tier[];
  package?: { size: number; price: string };
}

export interface Pricing {
  currency: string;
  fee?: string;
  minimum?: string;
  meters?: MeterPrice[];
}

export interface BillLine {
  kind: (typeof LINE_KINDS)[number];
  meter?: string;
  quantity?: number;
  amount: string;
}

export interface Bill {
  currency: string;
  lines: BillLine[];
  total: string;
}

/** By ISO 4217, where they are not two. `Intl` is not asked, because its answer differs between versions of Node. */
const CURRENCY_DECIMALS: [decimals: number, currencies: string][] = [
  [0, 'BIF CLP DJF GNF ISK JPY KMF KRW PYG RWF UGX UYI VND VUV XAF XOF XPF'],
  [3, 'BHD IQD JOD KWD LYD OMR TND'],
  [4, 'CLF UYW'],
];

export function decimalsOf(currency: string): number {
  return CURRENCY_DECIMALS.find(([, currencies]) => currencies.includes(currency.toUpperCase()))?.[0] ?? 2;
}

/** `overageOn` gives the units to price. A meter without any has no line. */
export function billOf(pricing: Pricing, overageOn: (meter: string) => number): Bill {
  const { currency, fee, minimum, meters = [] } = pricing;
  const lines: BillLine[] = [];
  let total = 0n;
  const add = (line: Omit<BillLine, 'amount'>, amount: bigint): void => {
    lines.push({ ...line, amount: textOf(amount, currency) });
    total += amount;
  };
  if (fee !== undefined) add({ kind: 'fee' }, rounded(exactly(fee), currency));
  for (const price of meters) {
    const { meter } = price;
    const quantity = overageOn(meter);
    if (quantity > 0) add({ kind: 'overage', meter, quantity }, rounded(costOf(price, quantity), currency));
  }
  const least = rounded(exactly(minimum), currency);
  if (total < least) add({ kind: 'minimum' }, least - total);
  return { currency, lines, total: textOf(total, currency) };
}

/** The most that a line for up to `cap` units can be. By volume, the end of a tier can cost more than the cap itself. */
export function highestCost(price: MeterPrice, currency: string, cap: number): string {
  const quantities = [cap, ...(price.tiers ?? []).map(({ up_to }) => Math.min(up_to ?? cap, cap))];
  const highest = quantities
    .map((quantity) => costOf(price, quantity))
    .reduce((most, cost) => (cost > most ? cost : most));
  return textOf(rounded(highest, currency), currency);
}

function costOf({ model, tiers = [], package: pack }: MeterPrice, quantity: number): bigint {
  if (pack) return ((BigInt(quantity) + BigInt(pack.size) - 1n) / BigInt(pack.size)) * exactly(pack.price);
  let cost = 0n;
  let below = 0;
  for (const { up_to, unit_price, flat } of tiers) {
    if (quantity <= below) break;
    const last = Math.min(quantity, up_to ?? quantity);
    if (model === 'volume') cost = BigInt(last) * exactly(unit_price) + exactly(flat);
    else cost += BigInt(last - below) * exactly(unit_price) + exactly(flat);
    below = last;
  }
  return cost;
}

/** In units of the last decimal that a price can have. */
function exactly(price = '0'): bigint {
  const [whole = '', fraction = ''] = price.split('.');
  return BigInt(whole + fraction.padEnd(PRICE_DECIMALS, '0'));
}

/** To the currency's smallest unit, with a half going up. */
function rounded(exact: bigint, currency: string): bigint {
  const unit = 10n ** BigInt(PRICE_DECIMALS - decimalsOf(currency));
  return (exact + unit / 2n) / unit;
}

function textOf(smallestUnits: bigint, currency: string): string {
  const decimals = decimalsOf(currency);
  const digits = String(smallestUnits).padStart(decimals + 1, '0');
  return decimals === 0 ? digits : `${digits.slice(0, -decimals)}.${digits.slice(-decimals)}`;
}
