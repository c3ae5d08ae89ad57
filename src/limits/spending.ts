import type { Tally } from './account.js';
import { amountOf, type Amounts, MAX_AMOUNT } from './amounts.js';
import { fund, type Funding } from './funding.js';
import type { Gauge, Payer } from './gauge.js';
import { QuotaGauge, readQuotas } from './quota-gauge.js';
import { appliesTo, readRates } from './rate-gauge.js';
import { MONTHLY, namesMeter } from './terms.js';

export interface Cost {
  amounts: Amounts;
  feature?: string;
}

export interface Violation {
  gauge: Gauge;
  /** When this limit will admit the call; `undefined` if it never can. */
  admitsAt: number | undefined;
}

/** The monthly quota, then the other quotas, then the rate limits. */
export type Gauges = [Gauge, ...Gauge[]];

export function unknownMeter({ terms }: Payer, amounts: Amounts): string | undefined {
  for (const meter in amounts) if (!namesMeter(terms, meter)) return meter;
  return undefined;
}

export function readGauges(payer: Payer, now: number): Gauges {
  const gauges: Gauges = readQuotas(payer);
  gauges.push(...readRates(payer, now));
  return gauges;
}

/**
 * Checks a cost against every limit. If none is violated the rate limits are paid, and the caller goes on to
 * charge or hold the cost; otherwise nothing has changed.
 */
export function admit(
  payer: Payer,
  { amounts, feature }: Cost,
  now: number,
  isEstimate = false,
): Violation[] {
  const rates = readRates(payer, now).filter((gauge) => appliesTo(gauge, feature));
  const violations: Violation[] = [];
  for (const gauge of [...quotasOn(payer, amounts), ...rates]) {
    // An estimate of zero can be settled at any figure, so it must not slip past a rate limit that is used up.
    const least = isEstimate && gauge.kind === 'rate' && Object.hasOwn(amounts, gauge.meter) ? 1 : 0;
    const amount = Math.max(least, amountOf(amounts, gauge.meter));
    if (amount > gauge.room) violations.push({ gauge, admitsAt: gauge.admitsAt(amount) });
  }
  if (violations.length === 0) for (const gauge of rates) gauge.take(amountOf(amounts, gauge.meter));
  return violations;
}

/** Counts days and months whether or not a quota caps them, so a quota added later sees what came before it. */
export function charge({ account, terms, key }: Payer, meter: string, amount: number): Funding {
  const funding = fund(account, terms, meter, amount);
  count(account.tally, meter, amount);
  if (key) count(key.tally, meter, amount);
  return funding;
}

function count({ month, day }: Tally, meter: string, amount: number): void {
  month.used[meter] = amountOf(month.used, meter) + amount;
  day.used[meter] = amountOf(day.used, meter) + amount;
}

/** The payer's quotas, and a stand-in for each meter whose monthly count would otherwise stop being exact. */
export function quotasOn(payer: Payer, amounts: Amounts): QuotaGauge[] {
  const { account } = payer;
  const gauges: QuotaGauge[] = readQuotas(payer);
  for (const meter in amounts) {
    const amount = amountOf(amounts, meter);
    const taken = amountOf(account.tally.month.used, meter) + amountOf(account.tally.held, meter);
    if (amount <= MAX_AMOUNT - taken) continue;
    const ceiling = new QuotaGauge(
      { name: MONTHLY, meter, period: 'month', limit: null },
      account.tally,
      account,
    );
    if (!gauges.some((gauge) => gauge.meter === meter && gauge.room <= ceiling.room)) gauges.push(ceiling);
  }
  return gauges;
}
