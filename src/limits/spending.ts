import { amountOf, type Amounts, DEFAULT_METER, isNothing, MAX_AMOUNT } from './amounts.js';
import { raiseUse } from './counts.js';
import { fund, type BilledFunding } from './funding.js';
import { type LimitReading, type Payer, type Part, partsOf } from './limit-reading.js';
import { QuotaReading, readQuotas } from './quota-reading.js';
import { appliesTo, readRates } from './rate-limit-reading.js';
import { countInStays } from './stays.js';
import { MONTHLY, namesMeter } from './effective-limits.js';

/** The name that `max_concurrent` goes by in errors. */
const CONCURRENCY = 'concurrency';
/** A place comes free whenever any call ends, which nobody can foresee. */
const RETRY_AFTER_SECONDS = 1;

export interface Cost {
  amounts: Amounts;
  feature?: string;
  /** The caller had a say in the feature, so its cost may add to the call's requests but not take them away. */
  keepsRequests?: boolean;
  /** The call is priced in another way, so its feature only labels it. */
  isLabelOnly?: boolean;
  /** The feature's cost that `amounts` were worked out from. */
  perUnit?: Amounts;
  /** In a reservation: the version of the tenant's own caps that it was placed under. */
  capsVersion?: number;
}

/** Who will say what it really cost: the caller, who may name any meter, or the proxy. */
type EstimateKind = 'reserved' | 'proxied';

export interface Violation {
  reading: LimitReading;
  /** When this limit will admit the call; `undefined` if it never can. */
  admitsAt: number | undefined;
}

/** The monthly quota, then the other quotas, then the rate limits. */
export type LimitReadings = [LimitReading, ...LimitReading[]];

/** A tenant can give limits to its keys and members itself, so those grant nothing. */
export function grantsMeter({ tenantLimits, members }: Payer, meter: string): boolean {
  if (namesMeter(tenantLimits, meter)) return true;
  return members?.some(({ fixedLimits }) => namesMeter(fixedLimits, meter)) ?? false;
}

export function unknownMeter(payer: Payer, amounts: Amounts): string | undefined {
  for (const meter in amounts) if (!grantsMeter(payer, meter)) return meter;
  return undefined;
}

export function readLimits(payer: Payer, now: number): LimitReadings {
  const readings: LimitReadings = readQuotas(payer);
  readings.push(...readRates(payer, now));
  return readings;
}

/**
 * Checks a cost against every limit. If none is violated the rate limits are paid, and the caller goes on to
 * charge or hold the cost; otherwise nothing has changed. With `paidSlots`, the rate limits are paid an estimate
 * that they may give back, and are listed in it.
 */
export function admit(
  payer: Payer,
  cost: Cost,
  now: number,
  estimate?: EstimateKind,
  paidSlots?: string[],
): Violation[] {
  const { amounts, feature } = cost;
  const rates = readRates(payer, now).filter((reading) => appliesTo(reading, feature));
  const violations = violationsOf(payer, rates, cost, now, estimate);
  if (violations.length > 0) return violations;
  for (const reading of rates) {
    const amount = amountOf(amounts, reading.meter);
    const isReturnable = paidSlots !== undefined && amount > 0 && isEstimated(reading.meter);
    reading.take(amount, isReturnable);
    if (isReturnable) paidSlots.push(reading.id);
  }
  return violations;
}

/** What `admit` would say to the proxy's estimate. It takes nothing. */
export function tryEstimate(payer: Payer, cost: Cost, now: number): Violation[] {
  const rates = readRates(payer, now).filter((reading) => appliesTo(reading, cost.feature));
  return violationsOf(payer, rates, cost, now, 'proxied');
}

function violationsOf(
  payer: Payer,
  rates: LimitReading[],
  { amounts, perUnit }: Cost,
  now: number,
  estimate: EstimateKind | undefined,
): Violation[] {
  const violations: Violation[] = [];
  const overrunBefore = estimate === 'reserved' ? payer.account.counters.month.overrunUnheld : undefined;
  for (const reading of [...quotasOn(payer, amounts), ...rates]) {
    const mayBeOverrun = reading.kind === 'quota' && overrunBefore?.includes(reading.meter);
    // The proxy settles a route's amount, and its feature's cost, exactly as they were reserved.
    const isExact = estimate === 'proxied' && (perUnit !== undefined || !isEstimated(reading.meter));
    const least = estimate && !isExact && (mayBeOverrun || needsRoomForOne(reading, amounts)) ? 1 : 0;
    const amount = Math.max(least, amountOf(amounts, reading.meter));
    if (amount > reading.room) violations.push({ reading, admitsAt: reading.admitsAt(amount) });
  }
  const crowded = estimate && fullConcurrency(payer, now);
  if (crowded) violations.push({ reading: crowded, admitsAt: crowded.admitsAt(1) });
  return violations;
}

/** A request stays paid whatever became of it, or a rate limit would not slow a caller whose calls fail. */
export function isEstimated(meter: string): boolean {
  return meter !== DEFAULT_METER;
}

/** An estimate of zero can be settled at any figure, so it must not slip past a limit that is used up. */
function needsRoomForOne({ kind, meter }: LimitReading, amounts: Amounts): boolean {
  // Every call names the default meter, so zero there is also how work on other meters alone is reserved.
  if (kind === 'quota' && meter === DEFAULT_METER) return isNothing(amounts);
  return Object.hasOwn(amounts, meter);
}

/** How much of a charge a key or a member counts, where that may be less than all of it. */
export type PartialCount = (part: Part, meter: string, amount: number) => number;

export function charge(payer: Payer, meter: string, amount: number, counted?: PartialCount): BilledFunding {
  const { account, tenantLimits } = payer;
  const funding = fund(account, tenantLimits, meter, amount);
  raiseUse(account, account.counters, tenantLimits.quotas, meter, amount);
  for (const part of partsOf(payer))
    raiseUse(account, part.counters, part.limits.quotas, meter, counted?.(part, meter, amount) ?? amount);
  if (payer.members) countInStays(payer.members, meter, amount);
  return funding;
}

/** The payer's quotas, and a stand-in for each meter whose monthly count would otherwise stop being exact. */
export function quotasOn(payer: Payer, amounts: Amounts): QuotaReading[] {
  const { account } = payer;
  const readings: QuotaReading[] = readQuotas(payer);
  for (const meter in amounts) {
    const amount = amountOf(amounts, meter);
    const taken = amountOf(account.counters.month.used, meter) + amountOf(account.counters.held, meter);
    if (amount <= MAX_AMOUNT - taken) continue;
    const ceiling = new QuotaReading({ name: MONTHLY, meter, period: 'month', limit: null }, account);
    if (!readings.some((reading) => reading.meter === meter && reading.room <= ceiling.room))
      readings.push(ceiling);
  }
  return readings;
}

/** The tenant's cap on open reservations, if it leaves no place for another. */
function fullConcurrency({ account, tenantLimits }: Payer, now: number): LimitReading | undefined {
  const { max_concurrent: limit } = tenantLimits;
  const open = account.reservations?.count ?? 0;
  if (limit === undefined || open < limit) return undefined;
  const soon = now + RETRY_AFTER_SECONDS * 1000;
  return {
    kind: 'concurrency',
    name: CONCURRENCY,
    meter: DEFAULT_METER,
    limit,
    isCapped: true,
    capacity: limit,
    used: open,
    room: 0,
    resetsAt: soon,
    windowSeconds: RETRY_AFTER_SECONDS,
    admitsAt: () => soon,
  };
}
