import { isDeepStrictEqual } from 'node:util';
import { DAY, dayNumber, firstPassing, periodNumber } from '../support/wall-clock.js';
import { FundingModel } from './funding-model.js';
import { MemberModel, NOT_FOUND } from './member-model.js';
import { capacityOf, rateRoom, sum } from './rate-model.js';

const LONGEST_WAIT_SECONDS = 400 * 86_400;
const YEAR = 367 * DAY;
const INVALID = { status: 400, code: 'invalid_request' };
const NOT_IN_PLAN = { status: 403, code: 'meter_not_in_plan' };
/** The `key` of a call that names its tenant by id or external id, and of an adjustment. */
export const KEYLESS = -1;
const NO_LIMITS = { quotas: [], rate_limits: [] };
const iso = (time) => new Date(time).toISOString();
const given = ({ amount, meters }) => ({ ...(amount === undefined ? {} : { requests: amount }), ...meters });
const nonZero = (amounts) => Object.fromEntries(Object.entries(amounts).filter(([, amount]) => amount > 0));
/** An owner is a key's number, a member, or nothing for the tenant. */
const isFor = (owner, { key, chain }) => owner === undefined || owner === key || chain.includes(owner);
/** A member that is about to be created again is held to what it used before. */
const ownerOf = ({ owner }) => owner?.was ?? owner;
/** A run has no history, so late usage goes to the counts that it has when that is reported. */
const isRun = (owner) => owner?.kind === 'run';
const isMonthly = ({ owner, period }) => owner === undefined && period === 'month';
const times = (perUnit, units) =>
  Object.fromEntries(Object.entries(perUnit).map(([meter, cost]) => [meter, cost * units]));

/** What a call spends, and the cost of one unit if its feature has one. */
function costOf({ feature_costs = {} }, { amount = 1, meters = {}, feature }) {
  if (!feature_costs[feature] || Object.keys(meters).length > 0)
    return { amounts: { requests: amount, ...meters } };
  const perUnit = { requests: 1, ...feature_costs[feature] };
  return { amounts: times(perUnit, amount), perUnit };
}

const labelOf = ({ owner, name }) => (owner?.id ? `${owner.id} ${name}` : name);

/**
 * One tenant as the API describes it, one call at a time. It shares no code with the service and keeps no
 * counters: it lists what happened, and adds the lists up again for every answer.
 */
export class Model {
  charges = [];
  ratePayments = [];
  holds = [];
  holdsByLabel = new Map();
  remembered = [];
  rememberedAdjustments = new Map();
  members = new MemberModel(this);
  funding = new FundingModel(this);
  /** The rare paths that the calls have taken, which their answers do not show. */
  reached = new Set();
  operatorsCaps = null;
  /** Each change makes another object, so a hold can tell whether they are still those that it was placed under. */
  ownCaps = {};
  resets = 0;
  override = null;
  maxConcurrent = null;
  /** The latest expiry since no hold was open: how long a caller who is blocked by holds is told to wait. */
  holdsEnd = 0;

  constructor({ start, calendar, plan, keys }) {
    Object.assign(this, { calendar, plan, keys: keys.map((limits) => ({ ...limits })) });
    this.setClock(start);
  }

  get terms() {
    const { plan, override, operatorsCaps, ownCaps } = this;
    return { plan, override, operatorsCaps, ownCaps };
  }

  setClock(now) {
    this.now = now;
    const periods = ['day', 'week', 'month', 'year'];
    this.spans = {
      ...Object.fromEntries(periods.map((period) => [period, this.spanAt(period, now)])),
      lifetime: { start: 0, end: Infinity },
    };
    this.funding.advance(now, (time) => this.spanAt('month', time));
  }

  spanAt(period, at) {
    const running = this.spans?.[period];
    if (running && at >= running.start && at < running.end) return running;
    const { calendar } = this;
    const numberAt = {
      day: (time) => dayNumber(time, calendar.timezone),
      // 1970 began on a Thursday.
      week: (time) => Math.floor((dayNumber(time, calendar.timezone) + 3) / 7),
      month: (time) => periodNumber(time, calendar),
      year: (time) => Math.floor((periodNumber(time, calendar) - calendar.anchorMonth) / 12),
    }[period];
    const number = numberAt(at);
    return {
      start: firstPassing(at - YEAR, at, (time) => numberAt(time) >= number),
      end: firstPassing(at, at + YEAR, (time) => numberAt(time) > number),
    };
  }

  reset() {
    if (this.funding.rolledOver(this.funding.running, 'requests') > 0)
      this.reached.add('roll-over kept at a reset');
    this.resets++;
    for (const charge of this.charges) charge.isZeroed ||= charge.period === this.funding.running;
    this.funding.reset();
  }

  /** A cap can be put only on a meter that has overage, but it can be changed after that has left the plan. */
  setOwnCaps(changes) {
    const hasOverage = (meter) => this.plan.overage.some((rule) => rule.meter === meter);
    const changed = Object.entries(changes).filter(([meter, cap]) => (this.ownCaps[meter] ?? null) !== cap);
    if (changed.some(([meter]) => (this.ownCaps[meter] ?? null) === null && !hasOverage(meter)))
      return INVALID;
    if (changed.length > 0) this.ownCaps = { ...this.ownCaps, ...changes };
    return { status: 200 };
  }

  /** A key reads its own usage, and an operator that of a member. */
  read({ key, member }) {
    const payer = this.members.payerOf(key, member);
    if (payer.refusal || payer.isNew) return payer.refusal ?? NOT_FOUND;
    const [owner] = payer.chain;
    const stopped = payer.bound && this.members.whyStopped(payer);
    if (stopped) return stopped;
    const usage = this.usage(payer, this.ratesOf(payer));
    if (!owner) return { status: 200, usage, seats: this.members.seats };
    const used = ['requests', 'tokens'].map((meter) => [meter, this.used({ meter, period: 'month', owner })]);
    return { status: 200, usage, memberUsage: nonZero(Object.fromEntries(used)) };
  }

  /** A run is removed at some time after its last day, and until then it still limits a late settlement. */
  canForesee({ kind, hold }) {
    const chain = (kind === 'settle' && this.holdsByLabel.get(hold)?.chain) || [];
    return !chain.some((member) => member.kind === 'run' && member.expiresAt + DAY < this.now);
  }

  answer(call) {
    if (call.kind === 'adjust') return this.adjustOnce(call);
    const payer = this.members.payerOf(call.key, call.body?.member);
    if (payer.refusal) return payer.refusal;
    if (call.body?.record) return this.once(call, payer);
    if (call.kind === 'spend' || call.kind === 'hold')
      return this.members.whyStopped(payer) ?? this.once(call, payer);
    const hold = this.holdsByLabel.get(call.hold);
    if (!hold || this.now > hold.expiresAt + DAY || !isFor(payer.bound, hold)) return NOT_FOUND;
    if (call.kind === 'settle') return this.settle(call, payer, hold);
    if (hold.actual) return { status: 409, code: 'conflict' };
    hold.isReleased = true;
    return { status: 204 };
  }

  once(call, payer) {
    const { kind, body, idempotencyKey } = call;
    const amounts = { requests: 1, ...given(body) };
    const member = payer.chain[0]?.id;
    const { feature, record, occurred_at, ttl_seconds: ttl = 300 } = body;
    const payload = { kind, amounts, member, feature, ttl, record, occurred_at };
    const first = this.remembered.findLast(
      (earlier) => earlier.idempotencyKey === idempotencyKey && earlier.bound === payer.bound,
    );
    if (first && this.now < first.at + DAY) {
      if (!isDeepStrictEqual(first.payload, payload)) return { status: 422, code: 'idempotency_key_reused' };
      if (kind === 'hold') this.holdsByLabel.set(call.hold, this.holdsByLabel.get(first.hold));
      return { ...first.answer, replayed: true };
    }
    const priced = { ...payload, ...costOf(this.plan, body) };
    const answer = record
      ? this.record(payer, body)
      : (this.members.whyNotCreated(payer) ??
        this.refusal(payer, priced) ??
        this.accept(this.members.admit(payer), call.hold, priced));
    if (idempotencyKey && answer.status < 300)
      this.remembered.push({
        idempotencyKey,
        bound: payer.bound,
        at: this.now,
        payload,
        answer,
        hold: call.hold,
      });
    return answer;
  }

  record(named, { occurred_at, ...body }) {
    const occurred = occurred_at ? Date.parse(occurred_at) : this.now;
    if (occurred < this.now - 3 * DAY || occurred > this.now + 5 * 60_000) {
      this.reached.add(occurred < this.now ? 'record too old' : 'record too far ahead');
      return INVALID;
    }
    const at = Math.max(this.funding.periods[0].start, Math.min(occurred, this.now));
    const period = this.funding.periodAt(at);
    const { plan } = this.funding.termsOf(period);
    const { amounts, perUnit } = costOf(plan, body);
    const hasNoPlace = this.members.whyNotCreated(named);
    const placed = hasNoPlace ? { ...named, chain: named.chain.slice(1), isNew: false } : named;
    const wasCounted = (meter) =>
      this.charges.some(
        (charge) =>
          charge.meter === meter &&
          charge.undone === undefined &&
          charge.period === period &&
          !charge.isZeroed,
      );
    const isKnown = (meter) =>
      this.knows(placed, meter) || this.knows(placed, meter, plan) || wasCounted(meter);
    if (!Object.keys(amounts).every(isKnown)) return NOT_IN_PLAN;

    const payer = this.members.admit(placed);
    const overrun = {};
    for (const [meter, cost] of Object.entries(amounts)) {
      const amount = Math.min(cost, this.roomOn(payer, meter, at));
      overrun[meter] = cost - amount;
      this.noteRecord(payer, meter, cost, at);
      const rolledOver = this.funding.rolledOver(this.funding.running, meter);
      this.charge(payer, { feature: body.feature, meter, amount, overrun: cost - amount, at });
      if (period.terms && this.funding.rolledOver(this.funding.running, meter) < rolledOver)
        this.reached.add('roll-over taken back');
    }
    if (perUnit) this.reached.add('priced record');
    if (hasNoPlace) this.reached.add('record without its member');
    else if (this.members.whyStopped(payer)) this.reached.add('record that a spend could not be');
    return {
      status: 200,
      overrun: Object.values(overrun).some(Boolean) ? nonZero(overrun) : undefined,
      usage: this.usage(payer, this.ratesFor(payer, body.feature)),
    };
  }

  noteRecord(payer, meter, cost, at) {
    for (const quota of this.quotasAt(payer, at)) {
      if (quota.meter !== meter || !this.hasEnded(quota, at) || cost <= this.quotaRoom(quota, at)) continue;
      const { owner, period } = quota;
      if (period !== 'year') this.reached.add(`overrun of an ended ${period}`);
      if (owner !== undefined) this.reached.add(`late overrun of a ${owner.id ? 'member' : 'key'}`);
    }
    if (at < this.spans.month.start && this.held({ meter }) > 0)
      this.reached.add('late record beside a hold');
  }

  adjustOnce({ body, idempotencyKey }) {
    const first = this.rememberedAdjustments.get(idempotencyKey);
    if (first && this.now < first.at + DAY) {
      const isRepeat = isDeepStrictEqual(first.body, body);
      return isRepeat ? { ...first.answer, replayed: true } : { status: 422, code: 'idempotency_key_reused' };
    }
    const answer = this.adjust(body);
    if (idempotencyKey && answer.status === 200)
      this.rememberedAdjustments.set(idempotencyKey, { at: this.now, body, answer });
    return answer;
  }

  adjust({ feature, member, ...body }) {
    const amounts = Object.entries(given(body));
    const named = this.members.payerOf(KEYLESS, member);
    const isAllowed = ([meter, amount]) =>
      this.knows(named, meter) || (amount <= 0 && this.highestCount(meter) > 0);
    if (!amounts.every(isAllowed)) return NOT_IN_PLAN;
    if (named.isNew && amounts.every(([, amount]) => amount <= 0)) return NOT_FOUND;
    const refusal = this.members.whyNotCreated(named);
    if (refusal) return refusal;
    const payer = this.members.admit(named);
    const applied = {};
    for (const [meter, amount] of amounts) {
      applied[meter] =
        amount < 0 ? this.lower(payer, meter, -amount, feature) : this.raise(payer, meter, amount, feature);
    }
    return { status: 200, applied, usage: this.usage(payer, this.ratesOf(payer)) };
  }

  raise(payer, meter, wanted, feature) {
    const amount = Math.min(wanted, this.roomOn(payer, meter));
    this.charge(payer, { feature, meter, amount });
    return amount;
  }

  /**
   * Every count of the tenant falls by what is `undone`. History has only what the month gave up. A member gets back
   * no more than its month has, and each ancestor only what came up to it during the present stays of those below.
   */
  lower({ chain }, meter, wanted, feature) {
    const inMonth = (owner?) => this.used({ meter, period: 'month', owner });
    const undone = Math.min(
      wanted,
      chain[0] ? Math.min(inMonth(), inMonth(chain[0])) : this.highestCount(meter),
    );
    const shares = new Map();
    let units = undone;
    for (const owners of chain.flatMap((member, level) => [[member], this.staysAt(chain, level)])) {
      units = Math.min(units, ...owners.map(inMonth));
      for (const owner of owners) shares.set(owner, 0 - units);
    }
    const amount = 0 - Math.min(undone, inMonth());
    const paid = this.funding.refund(meter, -amount);
    for (const source in paid) if (paid[source] < 0) this.reached.add(`refund of ${source} units`);
    this.list({ key: KEYLESS, chain, shares, feature, meter, amount, undone, under: [], ...paid });
    return 0 - undone;
  }

  /** The stay of the member at this level, as it and each of those below it have a part in it. */
  staysAt(chain, level) {
    const { stay } = chain[level];
    return chain.slice(0, level + 1).map((member) => stay.get(member) ?? stay.set(member, {}).get(member));
  }

  highestCount(meter) {
    return Math.max(...Object.keys(this.spans).map((period) => this.used({ meter, period })));
  }

  refusal(payer, { kind, amounts, feature }) {
    if (!Object.keys(amounts).every((meter) => this.knows(payer, meter))) return NOT_IN_PLAN;
    const isOnOtherMeters = Object.keys(nonZero(amounts)).length > 0;
    const mayCostAnything = ({ meter, algorithm }) =>
      (amounts[meter] === 0 && (algorithm || meter !== 'requests' || !isOnOtherMeters)) ||
      (!algorithm && this.wasOverrunUnheld(meter));
    const need = (limit) => amounts[limit.meter] || (kind === 'hold' && mayCostAnything(limit) ? 1 : 0);
    const quotas = this.quotasOf(payer).filter((quota) => need(quota) > this.quotaRoom(quota));
    const rates = this.ratesFor(payer, feature).filter((rule) => need(rule) > this.rateRoom(rule));
    const places = this.maxConcurrent ?? this.plan.max_concurrent ?? Infinity;
    const crowded = kind === 'hold' && this.openHolds().length >= places ? [{ name: 'concurrency' }] : [];
    if (quotas.length + rates.length + crowded.length === 0) return undefined;

    for (const { meter } of quotas.filter(isMonthly)) {
      const limit = this.funding.overageLimit(this.terms, meter);
      if (limit < this.funding.overageLimit({ ...this.terms, ownCaps: {} }, meter))
        this.reached.add('refused under an own cap');
      if (limit < this.funding.overageLimit({ ...this.terms, operatorsCaps: null }, meter))
        this.reached.add('refused under an operator’s cap');
    }
    const waits = [
      ...quotas.map((quota) => this.quotaWait(quota, need(quota))),
      ...rates.map((rule) =>
        need(rule) > capacityOf(rule)
          ? Infinity
          : this.waitUntil((time) => need(rule) <= this.rateRoom(rule, time)),
      ),
      ...crowded.map(() => 1),
    ];
    const violated = [...quotas, ...rates, ...crowded].map((limit, index) => ({
      ...limit,
      wait: waits[index],
    }));
    const ofMembers = violated.filter(({ owner }) => owner?.id);
    const longest = ofMembers.filter(({ wait }) => ofMembers.every((other) => other.wait <= wait));
    return {
      status: 429,
      code: quotas.length > 0 ? 'quota_exceeded' : 'rate_limited',
      violated: [...new Set(violated.map(({ name }) => name))].sort(),
      member: longest[0] && expect.stringMatching(`^(${longest.map(({ owner }) => owner.id).join('|')})$`),
      retryAfter: waits.includes(Infinity) ? undefined : Math.max(...waits),
    };
  }

  wasOverrunUnheld(meter) {
    return this.charges
      .filter(({ at, resets }) => at >= this.spans.month.start && resets === this.resets)
      .some((charge) => charge.meter === meter && charge.overrun > 0 && charge.wasHeld === false);
  }

  accept(payer, label, { kind, amounts, perUnit, feature, ttl }) {
    if (perUnit) this.reached.add(`priced ${kind}`);
    const rates = this.ratesFor(payer, feature);
    for (const rule of rates) this.payRate(rule, amounts[rule.meter] ?? 0);
    if (kind === 'spend') {
      for (const [meter, amount] of Object.entries(amounts)) this.charge(payer, { feature, meter, amount });
      return { status: 200, usage: this.usage(payer, rates) };
    }
    const { key, chain } = payer;
    const hold = {
      key,
      chain,
      amounts,
      perUnit,
      feature,
      ownCaps: this.ownCaps,
      expiresAt: this.now + ttl * 1000,
    };
    this.holdsEnd = Math.max(hold.expiresAt, this.openHolds().length > 0 ? this.holdsEnd : 0);
    this.holds.push(hold);
    this.holdsByLabel.set(label, hold);
    return { status: 201, expiresAt: iso(hold.expiresAt), usage: this.usage(payer, rates) };
  }

  /** The hold's own key and chain pay, wherever its members are now. The answer is for that chain and the caller's key. */
  settle({ body }, { key }, hold) {
    const isPriced = hold.perUnit && body.amount !== undefined;
    const reported = isPriced ? { ...times(hold.perUnit, body.amount), ...body.meters } : given(body);
    const actual = { ...hold.amounts, ...reported };
    if (hold.isReleased || (hold.actual && !isDeepStrictEqual(nonZero(hold.actual), nonZero(actual)))) {
      return { status: 409, code: 'conflict' };
    }
    const chain = hold.chain.filter((member) => !this.members.isErased(member));
    const caller = { key, chain };
    if (!hold.actual) {
      if (!Object.keys(actual).every((meter) => meter in hold.amounts || this.knows(caller, meter)))
        return NOT_IN_PLAN;
      if (isPriced) this.reached.add('priced settlement');
      this.chargeHold({ key: hold.key, chain }, hold, actual);
    }
    return {
      status: 200,
      overrun: hold.overrun,
      usage: this.usage(caller, this.ratesFor(caller, hold.feature)),
    };
  }

  chargeHold(payer, hold, actual) {
    const { feature, amounts: held } = hold;
    const promised = this.now < hold.expiresAt ? held : {};
    hold.actual = actual;
    const terms = { ...this.terms, ownCaps: hold.ownCaps === this.ownCaps ? this.ownCaps : {} };
    for (const [meter, cost] of Object.entries(actual)) {
      const amount = Math.min(cost, Math.max(this.roomOn(payer, meter), promised[meter] ?? 0));
      this.charge(payer, { feature, meter, amount, overrun: cost - amount, wasHeld: held[meter] > 0, terms });
      if (cost > amount) hold.overrun = { ...hold.overrun, [meter]: cost - amount };
    }
    for (const rule of this.ratesFor(payer, feature)) {
      const excess = (actual[rule.meter] ?? 0) - (held[rule.meter] ?? 0);
      this.payRate(rule, Math.min(excess, this.rateRoom(rule)));
    }
  }

  /** `shares` has what it adds to each member, and to the stay of each that is still under the same parent. */
  charge(payer, { overrun = 0, at = this.now, terms, ...line }) {
    if (line.amount + overrun === 0) return;
    const { key, chain } = payer;
    const stays = chain.flatMap(({ parent }, level) =>
      parent === chain[level + 1] ? this.staysAt(chain, level) : [],
    );
    const shares = new Map([...chain, ...stays].map((owner) => [owner, line.amount]));
    const under = line.amount > 0 ? this.quotasOf(payer).filter((quota) => !this.hasEnded(quota, at)) : [];
    const paid = this.funding.pay(at, line.meter, line.amount, terms);
    const when = at < this.spans.month.start ? 'late ' : '';
    for (const source in paid) if (paid[source] > 0) this.reached.add(`${when}${source} units`);
    const overage = this.funding.paid(this.funding.running, line.meter, 'overage');
    if (terms && paid.overage > 0 && overage > this.funding.overageLimit(this.terms, line.meter))
      this.reached.add('promise kept beyond an own cap');
    this.list({ ...line, ...paid, key, chain, shares, overrun, under }, at);
  }

  /** `at` is the time that it counts at. */
  list(line, at = this.now) {
    const [day, period] = [this.spanAt('day', at).start, this.funding.periodAt(at)];
    this.charges.push({ ...line, at, listedAt: this.now, day, period, resets: this.resets });
  }

  usage(payer, rates) {
    const [monthly, ...quotas] = this.quotasOf(payer);
    const remainingOf = (quota) => (this.quotaRoom(quota) === Infinity ? null : this.quotaRoom(quota));
    const { funding } = this;
    return {
      member: payer.chain[0]?.id,
      limit: monthly.limit,
      used: this.used(monthly),
      remaining: remainingOf(monthly),
      rolledOver: funding.rolledOver(funding.running, 'requests'),
      credits: funding.credits('requests'),
      overage: funding.paid(funding.running, 'requests', 'overage'),
      period: [iso(this.spans.month.start), iso(this.spans.month.end)],
      limits: Object.fromEntries([
        ...quotas.map((quota) => [labelOf(quota), remainingOf(quota)]),
        ...rates.map((rule) => [labelOf(rule), this.rateRoom(rule)]),
      ]),
    };
  }

  knows({ chain }, meter, plan = this.plan) {
    if (chain.some((member) => this.members.grants(member, meter, plan))) return true;
    const { quotas, rate_limits } = plan;
    return meter === 'requests' || [...quotas, ...rate_limits].some((limit) => limit.meter === meter);
  }

  /** A limit with an `owner` counts that key or member alone. */
  quotasOf({ key, chain }, { plan, override } = this.terms) {
    const limit = override ?? plan.monthly_usage_limit;
    return [
      { name: 'monthly', meter: 'requests', period: 'month', limit },
      ...plan.quotas,
      ...(this.keys[key] ?? NO_LIMITS).quotas.map((quota) => ({ ...quota, owner: key })),
      ...chain.flatMap((member) => this.members.limitsOf(member, 'quotas', plan)),
    ];
  }

  hasEnded({ owner, period }, at) {
    return at < this.spans[period].start && !isRun(owner);
  }

  /** A span that has ended has the quotas of the billing period that the time is in. */
  quotasAt(payer, at) {
    const terms = this.funding.termsOf(this.funding.periodAt(at));
    return [
      ...this.quotasOf(payer, terms).filter((quota) => this.hasEnded(quota, at)),
      ...this.quotasOf(payer).filter((quota) => !this.hasEnded(quota, at)),
    ];
  }

  /** What history has for a span that has ended. It knows nothing of resets, or of when a quota was added. */
  usedThen({ meter, period, owner }, at) {
    const { start, end } = this.spanAt(period, at);
    const amounts = this.charges
      .filter((charge) => charge.meter === meter && charge.at >= start && charge.at < end)
      .map((charge) =>
        owner?.id ? (charge.shares.get(owner) ?? 0) : isFor(owner, charge) ? charge.amount : 0,
      );
    return Math.max(0, sum(amounts));
  }

  /** Weeks, years and lifetimes leave out what came before the first charge under such a quota. */
  used(counted) {
    const { meter, period } = counted;
    const owner = ownerOf(counted);
    const isShared = typeof owner === 'object';
    const charges = this.charges.filter(
      (charge) => charge.meter === meter && (isShared ? charge.shares.has(owner) : isFor(owner, charge)),
    );
    const isSuch = (quota) => quota.meter === meter && quota.period === period && quota.owner === owner;
    const first = ['day', 'month'].includes(period)
      ? 0
      : charges.findIndex(({ under }) => under.some(isSuch));
    return (first === -1 ? [] : charges.slice(first))
      .filter(({ at, listedAt }) => (isRun(owner) ? listedAt : at) >= this.spans[period].start)
      .filter(({ resets }) => resets === this.resets || period === 'lifetime')
      .map(({ shares, amount, undone }) => shares.get(owner) ?? (undone ? -undone : amount))
      .reduce((count, change) => Math.max(0, count + change), 0);
  }

  openHolds() {
    return this.holds.filter((hold) => !hold.actual && !hold.isReleased && this.now < hold.expiresAt);
  }

  held(quota) {
    const counted = this.openHolds().filter((hold) => isFor(ownerOf(quota), hold));
    return sum(counted.map(({ amounts }) => amounts[quota.meter] ?? 0));
  }

  unspent(quota, at = this.now) {
    if (quota.limit === null) return Infinity;
    if (isMonthly(quota)) return this.funding.unspent(at, quota);
    return quota.limit - (this.hasEnded(quota, at) ? this.usedThen(quota, at) : this.used(quota));
  }

  quotaRoom(quota, at = this.now) {
    return Math.max(0, this.unspent(quota, at) - (this.hasEnded(quota, at) ? 0 : this.held(quota)));
  }

  roomOn(payer, meter, at = this.now) {
    const quotas = this.quotasAt(payer, at).filter((quota) => quota.meter === meter);
    return Math.min(...quotas.map((quota) => this.quotaRoom(quota, at)));
  }

  monthlyRoom(meter) {
    const quotas = this.quotasOf({ chain: [] }).filter((quota) => quota.meter === meter && isMonthly(quota));
    return Math.min(...quotas.map((quota) => this.quotaRoom(quota)));
  }

  /** The next period is expected to have today's credits and no roll-over. */
  quotaWait(quota, amount) {
    const { meter, limit, period } = quota;
    const [unspent, held] = [this.unspent(quota), this.held(quota)];
    const extras = isMonthly(quota)
      ? this.funding.credits(meter) + this.funding.overageLimit(this.terms, meter)
      : 0;
    const periodEnd = amount > limit + extras ? Infinity : this.spans[period].end;
    if (periodEnd === Infinity && amount > unspent) return Infinity;
    const holdsEnd = this.openHolds().length > 0 ? this.holdsEnd : 0;
    return this.waitUntil(
      (time) => amount + (time < holdsEnd ? held : 0) <= (time < periodEnd ? unspent : limit + extras),
    );
  }

  waitUntil(fitsAt) {
    return firstPassing(0, LONGEST_WAIT_SECONDS, (seconds) => fitsAt(this.now + seconds * 1000));
  }

  ratesOf({ key, chain }) {
    const ofMembers = chain.flatMap((member) => this.members.limitsOf(member, 'rate_limits'));
    if (key === KEYLESS) return [...this.plan.rate_limits.filter(({ per }) => per !== 'key'), ...ofMembers];
    return [
      ...this.plan.rate_limits.map((rule) => ({ ...rule, owner: rule.per === 'key' ? key : undefined })),
      ...this.keys[key].rate_limits.map((rule) => ({ ...rule, owner: key })),
      ...ofMembers,
    ];
  }

  ratesFor(payer, feature) {
    return this.ratesOf(payer).filter((rule) => (rule.feature ?? feature) === feature);
  }

  rateRoom(rule, time = this.now) {
    const isSame = (other) =>
      other.owner === ownerOf(rule) &&
      ['algorithm', 'window_seconds', 'meter', 'feature'].every((field) => other[field] === rule[field]);
    const payments = this.ratePayments.filter((payment) => isSame(payment.rule));
    return rateRoom(rule, payments, time);
  }

  payRate(rule, amount) {
    if (amount > 0) this.ratePayments.push({ at: this.now, amount, rule });
  }
}
