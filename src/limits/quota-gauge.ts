import type { Account, Tally } from './account.js';
import { amountOf, DEFAULT_METER, MAX_AMOUNT } from './amounts.js';
import { allowanceLeft, type Extras, extrasOf, NO_EXTRAS } from './funding.js';
import type { Gauge, Payer } from './gauge.js';
import { MONTHLY, type Quota } from './terms.js';

export class QuotaGauge implements Gauge {
  readonly kind = 'quota';
  readonly name: string;
  readonly meter: string;
  readonly limit: number | null;
  readonly isCapped: boolean;
  readonly used: number;
  readonly room: number;
  readonly resetsAt: number;
  readonly windowSeconds: number;
  private readonly unspent: number;
  private readonly held: number;
  private readonly holdsEndAt: number;

  constructor(
    quota: Quota,
    tally: Tally,
    account: Account,
    readonly extras: Extras = NO_EXTRAS,
  ) {
    const span = quota.period === 'day' ? account.today : account.period;
    this.name = quota.name;
    this.meter = quota.meter;
    this.limit = quota.limit;
    this.isCapped = quota.limit !== null && extras.overageLimit !== Infinity;
    this.used = amountOf(tally[quota.period].used, quota.meter);
    this.held = amountOf(tally.held, quota.meter);
    const beyond = extras.credits + Math.max(0, extras.overageLimit - extras.overage);
    this.unspent = Math.min(
      MAX_AMOUNT - this.used,
      allowanceLeft(quota.limit ?? Infinity, this.used, extras) + beyond,
    );
    this.room = Math.max(0, this.unspent - this.held);
    this.resetsAt = span.end;
    this.windowSeconds = Math.ceil((span.end - span.start) / 1000);
    this.holdsEndAt = account.holds?.lastExpiry ?? 0;
  }

  get capacity(): number {
    return Math.min(MAX_AMOUNT, (this.limit ?? Infinity) + this.extras.credits + this.extras.overageLimit);
  }

  /** Room comes back in two ways: the period ends, and holds expire. Holds outlive a period's end. */
  admitsAt(amount: number): number {
    const fitsWithoutHolds = amount <= this.unspent;
    const fitsAfterReset = amount <= this.capacity - this.held;
    if (fitsWithoutHolds) return fitsAfterReset ? Math.min(this.holdsEndAt, this.resetsAt) : this.holdsEndAt;
    return fitsAfterReset ? this.resetsAt : Math.max(this.holdsEndAt, this.resetsAt);
  }
}

/** The monthly quota comes first. Credits and overage extend the tenant's monthly quotas, and no others. */
export function readQuotas({ account, terms, key }: Payer): [QuotaGauge, ...QuotaGauge[]] {
  const ofTenant = (quota: Quota): QuotaGauge => {
    const extras = quota.period === 'month' ? extrasOf(account, terms, quota.meter) : NO_EXTRAS;
    return new QuotaGauge(quota, account.tally, account, extras);
  };
  const gauges: [QuotaGauge, ...QuotaGauge[]] = [
    ofTenant({ name: MONTHLY, meter: DEFAULT_METER, period: 'month', limit: terms.monthly_usage_limit }),
  ];
  for (const quota of terms.quotas) gauges.push(ofTenant(quota));
  if (key) for (const quota of key.limits.quotas) gauges.push(new QuotaGauge(quota, key.tally, account));
  return gauges;
}
