import type { Account } from './account.js';
import { amountOf, DEFAULT_METER, MAX_AMOUNT } from './amounts.js';
import { spanOf, usedIn } from './counts.js';
import { allowanceLeft, type Extras, extrasOf, NO_EXTRAS } from './funding.js';
import {
  type LimitReading,
  type Payer,
  type MemberPart,
  type Part,
  memberIn,
  partsOf,
} from './limit-reading.js';
import { MONTHLY, type Quota } from './effective-limits.js';
import { NEVER, type PeriodName } from './periods/periods.js';

export class QuotaReading implements LimitReading {
  readonly kind = 'quota';
  readonly name: string;
  readonly meter: string;
  readonly period: PeriodName;
  readonly member: MemberPart | undefined;
  readonly limit: number | null;
  readonly isCapped: boolean;
  readonly used: number;
  readonly room: number;
  readonly resetsAt: number;
  readonly windowSeconds: number;
  /** The room there would be without reservations. */
  readonly unspent: number;
  readonly held: number;
  private readonly reservationsEndAt: number;

  constructor(
    quota: Quota,
    account: Account,
    /** Whose quota it is, if not the tenant's. */
    readonly part?: Part,
    readonly extras: Extras = NO_EXTRAS,
  ) {
    const { counters } = part ?? account;
    const span = spanOf(account, quota.period);
    this.name = quota.name;
    this.meter = quota.meter;
    this.period = quota.period;
    this.member = memberIn(part);
    this.limit = quota.limit;
    this.isCapped = quota.limit !== null && extras.overageLimit !== Infinity;
    // A count that was added up from history is below zero if its span had more refunds than usage.
    this.used = Math.max(0, usedIn(counters, quota.period, quota.meter));
    this.held = counters[quota.period]?.hasEnded ? 0 : amountOf(counters.held, quota.meter);
    const beyond = extras.credits + Math.max(0, extras.overageLimit - extras.overage);
    this.unspent = Math.min(
      MAX_AMOUNT - this.used,
      allowanceLeft(quota.limit ?? Infinity, this.used, extras) + beyond,
    );
    this.room = Math.max(0, this.unspent - this.held);
    this.resetsAt = span.end;
    this.windowSeconds = Math.ceil((span.end - span.start) / 1000);
    this.reservationsEndAt = account.reservations?.lastExpiry ?? 0;
  }

  get rolledOver(): number {
    const { rolledIn } = this.extras;
    return rolledIn > 0 ? allowanceLeft(0, this.used, this.extras) : 0;
  }

  get capacity(): number {
    return Math.min(MAX_AMOUNT, (this.limit ?? Infinity) + this.extras.credits + this.extras.overageLimit);
  }

  /** Room comes back in two ways: the period ends, and reservations expire. Reservations outlive a period's end. */
  admitsAt(amount: number): number | undefined {
    const fitsWithoutReservations = amount <= this.unspent;
    if (this.resetsAt === NEVER || amount > this.capacity)
      return fitsWithoutReservations ? this.reservationsEndAt : undefined;
    const fitsAfterReset = amount <= this.capacity - this.held;
    if (fitsWithoutReservations)
      return fitsAfterReset ? Math.min(this.reservationsEndAt, this.resetsAt) : this.reservationsEndAt;
    return fitsAfterReset ? this.resetsAt : Math.max(this.reservationsEndAt, this.resetsAt);
  }
}

/** The monthly quota comes first. Credits and overage extend the tenant's monthly quotas, and no others. */
export function readQuotas(payer: Payer): [QuotaReading, ...QuotaReading[]] {
  const { account, tenantLimits } = payer;
  const ofTenant = (quota: Quota): QuotaReading => {
    const extras = quota.period === 'month' ? extrasOf(account, tenantLimits, quota.meter) : NO_EXTRAS;
    return new QuotaReading(quota, account, undefined, extras);
  };
  const readings: [QuotaReading, ...QuotaReading[]] = [
    ofTenant({
      name: MONTHLY,
      meter: DEFAULT_METER,
      period: 'month',
      limit: tenantLimits.monthly_usage_limit,
    }),
  ];
  for (const quota of tenantLimits.quotas) readings.push(ofTenant(quota));
  for (const part of partsOf(payer))
    for (const quota of part.limits.quotas) readings.push(new QuotaReading(quota, account, part));
  return readings;
}
