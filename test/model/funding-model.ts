import { sum } from './rate-model.js';

const unitsIn = (list) => sum(list.map(({ units }) => units));
const ruleOn = (rules = [], meter) => rules.find((rule) => rule.meter === meter);
const isGrant = (source) => typeof source === 'object';

/** Takes units off the front of a list of `{ units }`, and answers with what each item gave and what it still has. */
function take(list, wanted) {
  return list.map((item) => {
    const taken = Math.max(0, Math.min(item.units, wanted));
    wanted -= taken;
    return { ...item, units: item.units - taken, taken };
  });
}

/**
 * What pays for a tenant's monthly usage: roll-over, the allowance, credits and overage. Each billing period lists its
 * payments. No balance is kept: roll-over is worked out from the periods before, so late usage lowers it by itself.
 */
export class FundingModel {
  /** One that has ended has the `terms` that were in force at its end. */
  periods = [];
  /** In the order in which they are spent. */
  grants = [];

  constructor(private readonly tenant) {}

  get running() {
    return this.periods.at(-1);
  }

  /** It ends every period on the way, whether or not anybody called in it. */
  advance(now, spanAt) {
    if (!this.running) this.periods.push({ ...spanAt(now), payments: [] });
    while (now >= this.running.end) {
      this.running.terms = this.tenant.terms;
      this.periods.push({ ...spanAt(this.running.end), payments: [], before: this.running });
    }
  }

  periodAt(time) {
    return this.periods.findLast(({ start }) => start <= time);
  }

  termsOf(period) {
    return period.terms ?? this.tenant.terms;
  }

  grant({ meter, amount, expires_at }) {
    const expiresAt = expires_at ? Date.parse(expires_at) : Number.MAX_VALUE;
    this.grants.push({ meter, amount, expiresAt, payments: [] });
    this.grants.sort((one, other) => one.expiresAt - other.expiresAt);
  }

  reset() {
    for (const payment of this.running.payments) payment.isZeroed = true;
  }

  paymentsOn(period, meter) {
    return period.payments.filter((payment) => payment.meter === meter && !payment.isZeroed);
  }

  paid(period, meter, source) {
    return unitsIn(this.paymentsOn(period, meter).filter((payment) => payment.source === source));
  }

  allowance(period, meter) {
    const quotas = this.tenant.quotasOf({ chain: [] }, this.termsOf(period));
    const monthly = quotas.filter((quota) => quota.meter === meter && quota.period === 'month');
    return Math.min(...monthly.map(({ limit }) => limit ?? Infinity));
  }

  overageLimit({ plan, operatorsCaps, ownCaps }, meter) {
    const rule = ruleOn(plan.overage, meter);
    const caps = [rule ? rule.limit : 0, operatorsCaps?.[meter], ownCaps[meter]];
    return Math.min(...caps.map((cap) => cap ?? Infinity));
  }

  /** What a period that has ended gives the next, oldest first. */
  handedOn(period, meter) {
    const rule = period && ruleOn(period.terms.plan.rollover, meter);
    if (!rule) return [];
    const allowance = this.allowance(period, meter);
    const unused =
      allowance === Infinity ? 0 : Math.max(0, allowance - this.paid(period, meter, 'allowance'));
    const lots = [...this.unspentLots(period, meter), { age: 0, units: unused }]
      .map(({ age, units }) => ({ age: age + 1, units }))
      .filter(({ age }) => age <= (rule.periods ?? 1));
    return take(lots, unitsIn(lots) - rule.max);
  }

  /** A reset does not bring back what was spent before it. */
  unspentLots(period, meter) {
    const spent = period.payments.filter((paid) => paid.meter === meter && paid.source === 'roll-over');
    return take(this.handedOn(period.before, meter), unitsIn(spent));
  }

  rolledOver(period, meter) {
    return unitsIn(this.unspentLots(period, meter));
  }

  creditsAt(time, meter) {
    return this.grants
      .filter((grant) => grant.meter === meter && grant.expiresAt > time)
      .map((grant) => ({ source: grant, units: grant.amount - unitsIn(grant.payments) }));
  }

  credits(meter) {
    return unitsIn(this.creditsAt(this.tenant.now, meter));
  }

  /**
   * What can pay for usage at this time under a monthly `limit`, in the order in which it does. An ended period leaves
   * the running one the roll-over that it has spent, and as much roll-over and credit as its reservations need.
   */
  sources(time, meter, limit, terms?) {
    const period = this.periodAt(time);
    let rolled = this.rolledOver(period, meter);
    let own = Math.max(0, limit - this.paid(period, meter, 'allowance'));
    let credits = this.creditsAt(time, meter);
    if (period !== this.running) {
      const spare = this.tenant.monthlyRoom(meter);
      const returnable = Math.min(this.rolledOver(this.running, meter), spare);
      const gone = unitsIn(this.handedOn(period, meter)) - returnable;
      // The newest units are the ones that went on. Without a limit, a period has none of its own to hand on.
      const ofOwn = limit === Infinity ? 0 : Math.min(own, gone);
      own -= ofOwn;
      rolled -= gone - ofOwn;
      const isLive = ({ source }) => source.expiresAt > this.tenant.now;
      const live = take(credits.filter(isLive), spare - returnable);
      credits = [
        ...credits.filter((credit) => !isLive(credit)),
        ...live.map(({ source, taken }) => ({ source, units: taken })),
      ];
    }
    const overage =
      this.overageLimit(terms ?? this.termsOf(period), meter) - this.paid(period, meter, 'overage');
    return [
      { source: 'roll-over', units: rolled },
      { source: 'allowance', units: own },
      ...credits,
      { source: 'overage', units: Math.max(0, overage) },
    ];
  }

  unspent(time, { meter, limit }) {
    return unitsIn(this.sources(time, meter, limit ?? Infinity));
  }

  /** What a reservation promised is charged even if nothing is left, and then counts as allowance. */
  pay(time, meter, amount, terms?) {
    const period = this.periodAt(time);
    const parts = take(this.sources(time, meter, this.allowance(period, meter), terms), amount);
    parts.push({ source: 'allowance', taken: amount - sum(parts.map(({ taken }) => taken)) });
    const payments = parts
      .filter(({ taken }) => taken > 0)
      .map(({ source, taken }) => ({ meter, source, units: taken }));
    for (const payment of payments) {
      period.payments.push(payment);
      if (isGrant(payment.source)) payment.source.payments.push(payment);
    }
    return sharesOf(payments);
  }

  /** Credits go back to the grants that paid last, unless those have expired. */
  refund(meter, amount) {
    const latestFirst = this.paymentsOn(this.running, meter).toReversed();
    const payments = ['overage', 'credits', 'allowance', 'roll-over'].flatMap((kind) =>
      latestFirst.filter(({ source }) => (isGrant(source) ? 'credits' : source) === kind),
    );
    const undone = take(payments, amount).map(({ source, units, taken }, index) => {
      payments[index].units = units;
      if (source.expiresAt <= this.tenant.now) source.payments.push({ units: taken });
      return { source, units: -taken };
    });
    return sharesOf(undone);
  }
}

function sharesOf(payments) {
  const of = (isSuch) => unitsIn(payments.filter(({ source }) => isSuch(source)));
  return {
    rolled: of((source) => source === 'roll-over'),
    credited: of(isGrant),
    overage: of((source) => source === 'overage'),
  };
}
