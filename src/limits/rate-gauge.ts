import type { Tally } from './account.js';
import type { Gauge, Payer } from './gauge.js';
import type { RateMeter } from './rates/rate-meter.js';
import { readRate } from './rates/read-rate.js';
import type { RateLimit } from './terms.js';

export class RateGauge implements Gauge {
  readonly kind = 'rate';
  readonly name: string;
  readonly meter: string;
  readonly feature: string | undefined;
  readonly limit: number;
  readonly isCapped = true;
  readonly capacity: number;
  readonly used: number;
  readonly room: number;
  readonly resetsAt: number;
  readonly windowSeconds: number;
  private readonly reading: RateMeter;

  constructor(
    rule: RateLimit,
    private readonly tally: Tally,
    private readonly slot: string,
    now: number,
  ) {
    // A second limit of the same shape starts from the first one's state, so adding it resets nothing.
    this.reading = readRate(rule, tally.rates[slot] ?? tally.rates[slot.replace(/^\++/, '')], now);
    this.name = rule.name;
    this.meter = rule.meter;
    this.feature = rule.feature;
    this.limit = rule.limit;
    this.room = this.reading.remaining;
    this.capacity = this.reading.capacity;
    this.used = this.capacity - this.room;
    this.resetsAt = this.reading.resetsAt;
    this.windowSeconds = rule.window_seconds;
  }

  admitsAt(amount: number): number | undefined {
    return amount > this.capacity ? undefined : this.reading.admitsAt(amount);
  }

  take(amount: number): void {
    if (amount > 0) this.tally.rates[this.slot] = this.reading.take(amount);
  }
}

/** Every rate limit of the payer, whichever feature it is for. */
export function readRates(payer: Payer, now: number): RateGauge[] {
  return placeRules(payer).map(({ rule, tally, slot }) => new RateGauge(rule, tally, slot, now));
}

export function appliesTo(gauge: Gauge, feature: string | undefined): boolean {
  return gauge.feature === undefined || gauge.feature === feature;
}

/** Drops the state of rate limits that no longer exist, so that edits do not pile up on the row. */
export function forgetUnusedRates(payer: Payer): void {
  const placed = placeRules(payer);
  for (const tally of payer.key ? [payer.account.tally, payer.key.tally] : [payer.account.tally]) {
    const isInUse = (slot: string): boolean =>
      placed.some((rule) => rule.tally === tally && rule.slot === slot);
    if (Object.keys(tally.rates).every(isInUse)) continue;
    tally.rates = Object.fromEntries(Object.entries(tally.rates).filter(([slot]) => isInUse(slot)));
  }
}

interface PlacedRule {
  rule: RateLimit;
  tally: Tally;
  slot: string;
}

function placeRules({ account, terms, key }: Payer): PlacedRule[] {
  const placed: PlacedRule[] = [];
  const place = (rule: RateLimit, tally: Tally, owner: string): void => {
    let slot = owner + shapeOf(rule);
    while (placed.some((other) => other.tally === tally && other.slot === slot)) slot = `+${slot}`;
    placed.push({ rule, tally, slot });
  };
  for (const rule of terms.rate_limits) {
    if (rule.per === 'tenant') place(rule, account.tally, '');
    else if (key) place(rule, key.tally, '');
  }
  if (key) for (const rule of key.limits.rate_limits) place(rule, key.tally, 'own:');
  return placed;
}

const shapes = new WeakMap<RateLimit, string>();

/** State is filed under what a limit measures, so a new name or number keeps what was already used. */
function shapeOf(rule: RateLimit): string {
  let shape = shapes.get(rule);
  if (shape === undefined) {
    shape = `${rule.algorithm}:${rule.window_seconds}:${rule.meter}:${rule.feature ?? ''}`;
    shapes.set(rule, shape);
  }
  return shape;
}
