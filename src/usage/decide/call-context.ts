import { isoTime } from '../../billing-period/iso-time.js';
import { attributeFeature, emptyCounters, followTenant } from '../../limits/account.js';
import { amountOf, type Amounts, isNothing, MAX_AMOUNT } from '../../limits/amounts.js';
import type { PastTime } from '../../limits/late-usage.js';
import type { Payer } from '../../limits/limit-reading.js';
import { appliesTo, forgetUnusedRates } from '../../limits/rate-limit-reading.js';
import { charge, type Cost, readLimits, type PartialCount } from '../../limits/spending.js';
import { countsPerKey } from '../../limits/effective-limits.js';
import { isKeyless, NO_KEY_ID } from '../no-key.js';
import type { Accepted, LimitsSnapshot } from '../outcome.js';
import type { Usage } from '../usage.dto.js';
import {
  type BatchState,
  type HistoryLine,
  type KeyCounters,
  type TenantState,
  type ChargedKey,
  type MemberHistoryLine,
  type MemberState,
  alertOf,
} from './batch-state.js';
import type { BilledFunding } from '../../limits/funding.js';
import { type Chain, NO_CHAIN, admitNewMember, filedMembers } from './members.js';
import { quotaUseOf } from '../../limits/thresholds.js';
import { remainingOf, statusOf } from '../limit-status.js';

interface ChargeOptions {
  /** What the quotas had no room for. */
  overrun?: Amounts;
  counted?: PartialCount;
  /** Stands in for the call's own, with other limits or with the counts of another `time`. */
  payer?: Payer;
  time?: PastTime;
}

/** A tenant's state as one call sees and charges it, with its key and its members. */
export class CallContext {
  readonly payer: Payer;
  readonly members: MemberState[];
  private readonly keyCounters: KeyCounters | undefined;

  constructor(
    readonly batch: BatchState,
    readonly tenant: TenantState,
    readonly key: ChargedKey | undefined,
    readonly chain: Chain = NO_CHAIN,
  ) {
    const { account, tenantLimits, tenantId } = tenant;
    const members = (this.members = chain.members);
    this.payer = { account, tenantLimits, key: undefined, members: members.length > 0 ? members : undefined };
    if (!key || isKeyless(key) || !countsPerKey(tenantLimits, key.limits)) return;

    const { countersId, limits } = key;
    this.keyCounters = batch.keyCounters.get(countersId) ?? {
      tenantId,
      countersId,
      counters: emptyCounters(),
    };
    batch.keyCounters.set(countersId, this.keyCounters);
    followTenant(this.keyCounters.counters, account.counters);
    this.payer.key = { limits, counters: this.keyCounters.counters };
  }

  markChanged(): void {
    const isFirstChange = this.keyCounters
      ? !this.batch.changedKeyCounters.has(this.keyCounters)
      : !this.tenant.isChanged;
    const { changedMembers } = this.batch;
    if (isFirstChange || this.members.some((member) => !changedMembers.has(member) && hasRates(member)))
      forgetUnusedRates(this.payer);
    this.tenant.isChanged = true;
    if (this.keyCounters) this.batch.changedKeyCounters.add(this.keyCounters);
    for (const member of this.members) changedMembers.add(member);
  }

  /** Call it once the call is admitted. */
  createMemberIfNew(): void {
    const { newMember } = this.chain;
    if (!newMember) return;
    admitNewMember(this.chain, this.tenant.account);
    this.batch.members.add(newMember);
    this.batch.newMembers.add(newMember);
    this.tenant.isChanged = true;
  }

  /** The only place where usage grows, so history always adds up to it. */
  charge(keyId: string, { amounts, feature: label }: Cost, options?: ChargeOptions): void {
    const payer = options?.payer ?? this.payer;
    // A key's counters may be large, and a charge of nothing leaves them as they are.
    if (isNothing(amounts)) this.tenant.isChanged = true;
    else this.markChanged();
    for (const meter in amounts) {
      const amount = amountOf(amounts, meter);
      const uncharged = options?.overrun ? amountOf(options.overrun, meter) : 0;
      if (amount === 0 && uncharged === 0) continue;
      const { overage: earlier } = this.tenant.account.counters.month;
      const hadOverage = earlier !== undefined && Object.hasOwn(earlier, meter);
      const funding = charge(payer, meter, amount, options?.counted);
      const line = this.historyLine(keyId, meter, label, options?.time);
      addToLine(line, amount, funding, uncharged);
      const ofMember = this.memberLine(line, this.members);
      if (ofMember) addToLine(ofMember, amount, funding, uncharged);
      const startsOverage = funding.overage > 0 && !hadOverage && !options?.time?.ended;
      const use = startsOverage && quotaUseOf(this.tenant, 'month', meter);
      if (use) this.batch.alerts.push(alertOf('overage_started', this.tenant, use));
    }
  }

  /** The part of a line of history that belongs to a chain. There is none for runs that are directly under the tenant. */
  memberLine(
    { keyId, meter, feature, time }: HistoryLine,
    chain: MemberState[],
  ): MemberHistoryLine | undefined {
    if (chain.length === 0) return undefined;
    const members = filedMembers(chain);
    if (members.length === 0) return undefined;
    const lines = (this.tenant.memberHistory ??= new Map<string, MemberHistoryLine>());
    const lineId = `${members.join()} ${keyId} ${meter}${timeIdOf(time)} ${feature}`;
    let line = lines.get(lineId);
    if (!line) {
      line = {
        members,
        keyId,
        meter,
        feature,
        amount: 0,
        credited: 0,
        overage: 0,
        billed: 0,
        overrun: 0,
        time,
      };
      lines.set(lineId, line);
    }
    return line;
  }

  historyLine(keyId: string, meter: string, label: string | undefined, time?: PastTime): HistoryLine {
    const { account, history } = this.tenant;
    const feature = label === undefined ? '' : attributeFeature(account, label);
    const lineId = `${keyId === NO_KEY_ID ? this.tenant.tenantId : keyId} ${meter}${timeIdOf(time)} ${feature}`;
    let line = this.batch.historyLines.get(lineId);
    if (!line) {
      line = { keyId, meter, feature, amount: 0, credited: 0, overage: 0, billed: 0, overrun: 0, time };
      this.batch.historyLines.set(lineId, line);
      history.push(line);
    }
    return line;
  }

  /** The answer to a read, which also says what no spend changes. */
  describe(): Accepted<Usage> {
    const { body, snapshot } = this.report();
    const { max_concurrent, entitlements, max_members } = this.tenant.tenantLimits;
    const [member] = this.members;
    const ofMembers = member
      ? { member_usage: { ...member.counters.month.used } }
      : { max_members, seats_used: this.tenant.account.headcount?.seats };
    return { body: { ...body, max_concurrent, entitlements, ...ofMembers }, snapshot };
  }

  /** After a call with this cost: the limits for its feature. Without a cost: all of them. */
  report(cost?: Cost): Accepted<Usage> {
    const { tenantId, planName, account, now } = this.tenant;
    const all = readLimits(this.payer, now);
    const snapshot: LimitsSnapshot = {
      now,
      readings: all.filter((reading) => appliesTo(reading, cost?.feature)),
      featureCost: cost?.perUnit && cost.amounts,
    };
    const [monthly] = all;
    const body: Usage = {
      tenant_id: tenantId,
      plan_name: planName,
      member: this.members[0]?.id,
      monthly_usage_limit: monthly.limit,
      current_usage: monthly.used,
      remaining: remainingOf(monthly),
      held: monthly.held || undefined,
      rolled_over: monthly.rolledOver || undefined,
      rolled_in: monthly.extras?.rolledIn || undefined,
      credits_remaining: monthly.extras?.credits || undefined,
      overage_used: monthly.extras?.overage || undefined,
      period_start: isoTime(account.period.start),
      period_end: isoTime(account.period.end),
      limits: (cost ? snapshot.readings : all).slice(1).map(statusOf),
    };
    return { body, snapshot };
  }
}

/** One statement cannot write a line twice, so late usage shares the line of all else that is filed in the same place. */
function timeIdOf(time: PastTime | undefined): string {
  if (!time || (!time.ended && !time.spans.day)) return '';
  return `@${time.day.start}/${time.ended?.end ?? ''}`;
}

function hasRates({ counters }: MemberState): boolean {
  return Object.keys(counters.rates).length > 0;
}

function addToLine(line: HistoryLine, amount: number, funding: BilledFunding, overrun: number): void {
  line.amount += amount;
  line.credited += funding.credited;
  line.overage += funding.overage;
  line.billed += funding.billed;
  line.overrun = Math.min(line.overrun + overrun, MAX_AMOUNT);
}
