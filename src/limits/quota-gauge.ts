import type { Account, Tally } from './account.js';
import { amountOf, DEFAULT_METER, MAX_AMOUNT } from './amounts.js';
import type { Gauge, Payer } from './gauge.js';
import { MONTHLY, type Quota } from './terms.js';

export class QuotaGauge implements Gauge {
  readonly kind = 'quota';
  readonly name: string;
  readonly meter: string;
  readonly limit: number | null;
  readonly used: number;
  readonly room: number;
  readonly resetsAt: number;
  readonly windowSeconds: number;
  private readonly held: number;
  private readonly holdsEndAt: number;

  constructor(quota: Quota, tally: Tally, account: Account) {
    const span = quota.period === 'day' ? account.today : account.period;
    this.name = quota.name;
    this.meter = quota.meter;
    this.limit = quota.limit;
    this.used = amountOf(tally[quota.period].used, quota.meter);
    this.held = amountOf(tally.held, quota.meter);
    this.room = Math.max(0, this.ceiling - this.used - this.held);
    this.resetsAt = span.end;
    this.windowSeconds = Math.ceil((span.end - span.start) / 1000);
    this.holdsEndAt = account.holds?.lastExpiry ?? 0;
  }

  /** Room comes back in two ways: the period ends, and holds expire. Holds outlive a period's end. */
  admitsAt(amount: number): number {
    const fitsWithoutHolds = amount <= this.ceiling - this.used;
    const fitsAfterReset = amount <= this.ceiling - this.held;
    if (fitsWithoutHolds) return fitsAfterReset ? Math.min(this.holdsEndAt, this.resetsAt) : this.holdsEndAt;
    return fitsAfterReset ? this.resetsAt : Math.max(this.holdsEndAt, this.resetsAt);
  }

  private get ceiling(): number {
    return this.limit ?? MAX_AMOUNT;
  }
}

/** The monthly quota comes first. */
export function readQuotas({ account, terms, key }: Payer): [QuotaGauge, ...QuotaGauge[]] {
  const monthly: Quota = {
    name: MONTHLY,
    meter: DEFAULT_METER,
    period: 'month',
    limit: terms.monthly_usage_limit,
  };
  const gauges: [QuotaGauge, ...QuotaGauge[]] = [new QuotaGauge(monthly, account.tally, account)];
  for (const quota of terms.quotas) gauges.push(new QuotaGauge(quota, account.tally, account));
  if (key) for (const quota of key.limits.quotas) gauges.push(new QuotaGauge(quota, key.tally, account));
  return gauges;
}
