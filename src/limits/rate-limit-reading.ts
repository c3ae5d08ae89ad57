import type { Counters } from './account.js';
import { type LimitReading, type Payer, type MemberPart, memberIn, partsOf } from './limit-reading.js';
import type { EndedEstimate, RateSnapshot } from './rates/rate-algorithm.js';
import { readRate } from './rates/read-rate.js';
import type { RateLimit } from './effective-limits.js';

export class RateLimitReading implements LimitReading {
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
  readonly keyLogEntries: number;
  private readonly reading: RateSnapshot;

  constructor(
    private readonly rule: RateLimit,
    private readonly counters: Counters,
    private readonly slot: string,
    now: number,
    readonly member?: MemberPart,
  ) {
    // A second limit of the same shape starts from the first one's state, so adding it resets nothing.
    this.reading = readRate(rule, counters.rates[slot] ?? counters.rates[slot.replace(/^\++/, '')], now);
    this.name = rule.name;
    this.meter = rule.meter;
    this.feature = rule.feature;
    this.limit = rule.limit;
    this.room = this.reading.remaining;
    this.capacity = this.reading.capacity;
    this.used = this.capacity - this.room;
    this.resetsAt = this.reading.resetsAt;
    this.windowSeconds = rule.window_seconds;
    this.keyLogEntries = rule.algorithm === 'sliding_log' && rule.per === 'key' ? rule.limit : 0;
  }

  admitsAt(amount: number): number | undefined {
    return amount > this.capacity ? undefined : this.reading.admitsAt(amount);
  }

  /** Tells it from the payer's other rate limits, and outlasts a change of its name or number. */
  get id(): string {
    return `${this.member?.uid ?? this.rule.per} ${this.slot}`;
  }

  take(amount: number, isEstimate = false): void {
    if (amount > 0) this.counters.rates[this.slot] = this.reading.take(amount, isEstimate);
  }

  giveBack(estimate: EndedEstimate): void {
    this.counters.rates[this.slot] = this.reading.giveBack(estimate);
  }
}

/** Every rate limit of the payer, whichever feature it is for. */
export function readRates(payer: Payer, now: number): RateLimitReading[] {
  return placeRules(payer).map(
    ({ rule, counters, slot, member }) => new RateLimitReading(rule, counters, slot, now, member),
  );
}

export function appliesTo(reading: LimitReading, feature: string | undefined): boolean {
  return reading.feature === undefined || reading.feature === feature;
}

/** Drops the state of rate limits that no longer exist, so that edits do not pile up on the row. */
export function forgetUnusedRates(payer: Payer): void {
  const placed = placeRules(payer);
  for (const { counters } of [payer.account, ...partsOf(payer)]) {
    const isInUse = (slot: string): boolean =>
      placed.some((rule) => rule.counters === counters && rule.slot === slot);
    if (Object.keys(counters.rates).every(isInUse)) continue;
    counters.rates = Object.fromEntries(Object.entries(counters.rates).filter(([slot]) => isInUse(slot)));
  }
}

interface PlacedRule {
  rule: RateLimit;
  counters: Counters;
  slot: string;
  member?: MemberPart;
}

function placeRules(payer: Payer): PlacedRule[] {
  const { account, tenantLimits, key } = payer;
  const placed: PlacedRule[] = [];
  const place = (rule: RateLimit, counters: Counters, owner: string, member?: MemberPart): void => {
    let slot = owner + shapeOf(rule);
    while (placed.some((other) => other.counters === counters && other.slot === slot)) slot = `+${slot}`;
    placed.push({ rule, counters, slot, member });
  };
  for (const rule of tenantLimits.rate_limits) {
    if (rule.per === 'tenant') place(rule, account.counters, '');
    else if (key) place(rule, key.counters, '');
  }
  for (const part of partsOf(payer))
    for (const rule of part.limits.rate_limits) place(rule, part.counters, 'own:', memberIn(part));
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
