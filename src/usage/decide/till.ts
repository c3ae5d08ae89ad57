import { isoTime } from '../../billing-period/iso-time.js';
import { attributeFeature, emptyTally, followTenant } from '../../limits/account.js';
import { amountOf, type Amounts, MAX_AMOUNT } from '../../limits/amounts.js';
import type { Gauge, Payer } from '../../limits/gauge.js';
import { appliesTo, forgetUnusedRates } from '../../limits/rate-gauge.js';
import { charge, type Cost, readGauges } from '../../limits/spending.js';
import { countsPerKey } from '../../limits/terms.js';
import type { Accepted, Standing } from '../outcome.js';
import type { LimitStatus, Usage } from '../usage.dto.js';
import type { Books, KeyTally, Ledger, Spender } from './books.js';

/** A tenant's ledger as one of its keys sees and charges it. */
export class Till {
  readonly payer: Payer;
  private readonly keyTally: KeyTally | undefined;

  constructor(
    readonly books: Books,
    readonly ledger: Ledger,
    readonly spender: Spender | undefined,
  ) {
    const { account, terms, tenantId } = ledger;
    this.payer = { account, terms, key: undefined };
    if (!spender || !countsPerKey(terms, spender.limits)) return;

    const { allowanceId, limits } = spender;
    this.keyTally = books.keyTallies.get(allowanceId) ?? { tenantId, allowanceId, tally: emptyTally() };
    books.keyTallies.set(allowanceId, this.keyTally);
    followTenant(this.keyTally.tally, account.tally);
    this.payer.key = { limits, tally: this.keyTally.tally };
  }

  markChanged(): void {
    const isFirstChange = this.keyTally
      ? !this.books.changedKeyTallies.has(this.keyTally)
      : !this.ledger.isChanged;
    if (isFirstChange) forgetUnusedRates(this.payer);
    this.ledger.isChanged = true;
    if (this.keyTally) this.books.changedKeyTallies.add(this.keyTally);
  }

  /** The only place where usage grows, so history always adds up to it. */
  charge(keyId: string, { amounts, feature: label }: Cost, overrun?: Amounts): void {
    this.markChanged();
    const { account, history } = this.ledger;
    for (const meter in amounts) {
      const amount = amountOf(amounts, meter);
      const uncharged = overrun ? amountOf(overrun, meter) : 0;
      if (amount === 0 && uncharged === 0) continue;
      const { credited, overage } = charge(this.payer, meter, amount);
      const feature = label === undefined ? '' : attributeFeature(account, label);
      let line = history.find(
        (other) => other.keyId === keyId && other.meter === meter && other.feature === feature,
      );
      if (!line)
        history.push((line = { keyId, meter, feature, amount: 0, credited: 0, overage: 0, overrun: 0 }));
      line.amount += amount;
      line.credited += credited;
      line.overage += overage;
      line.overrun = Math.min(line.overrun + uncharged, MAX_AMOUNT);
    }
  }

  /** After a call with this cost: the limits for its feature. Without a cost: all of them. */
  report(cost?: Cost): Accepted<Usage> {
    const { tenantId, planName, account, now } = this.ledger;
    const all = readGauges(this.payer, now);
    const standing: Standing = { now, gauges: all.filter((gauge) => appliesTo(gauge, cost?.feature)) };
    const [monthly] = all;
    const body: Usage = {
      tenant_id: tenantId,
      plan_name: planName,
      monthly_usage_limit: monthly.limit,
      current_usage: monthly.used,
      remaining: remainingOf(monthly),
      credits_remaining: monthly.extras?.credits || undefined,
      overage_used: monthly.extras?.overage || undefined,
      period_start: isoTime(account.period.start),
      period_end: isoTime(account.period.end),
      limits: (cost ? standing.gauges : all).slice(1).map(statusOf),
    };
    return { body, standing };
  }
}

function remainingOf(gauge: Gauge): number | null {
  return gauge.isCapped ? gauge.room : null;
}

function statusOf(gauge: Gauge): LimitStatus {
  return {
    name: gauge.name,
    meter: gauge.meter,
    limit: gauge.limit,
    remaining: remainingOf(gauge),
    window_seconds: gauge.kind === 'rate' ? gauge.windowSeconds : undefined,
    resets_at: isoTime(gauge.resetsAt),
    used: gauge.kind === 'quota' ? gauge.used : undefined,
    credits_remaining: gauge.extras?.credits || undefined,
    overage_used: gauge.extras?.overage || undefined,
    feature: gauge.feature,
  };
}
