import { dayContaining, type Span } from '../billing-period/calendar.js';
import type { Account, BilledPeriod, Count, Counters, Credit } from './account.js';
import { amountOf, type Amounts } from './amounts.js';
import { countOf } from './counts.js';
import type { EffectiveLimits, Limits } from './effective-limits.js';
import { withSomethingLeft } from './funding.js';
import { type MemberPart, type Part, type Payer, tenantAlone } from './limit-reading.js';
import { carriedBy, startOfPeriod } from './period-end.js';
import { type PeriodName, PERIODS } from './periods/periods.js';
import { readQuotas } from './quota-reading.js';
import { takeBack, unspentRollover } from './unused-allowance.js';

/**
 * Usage that is reported late is charged like any other, but to a payer whose counts are those of the time when it
 * occurred. A count that is still running is the payer's own. One that has ended is the stored period's, or is added
 * up from history.
 */

export const MAX_AHEAD_MS = 5 * 60_000;

export interface PastTime {
  /** When it occurred, or else the start of the earliest period that is known. */
  at: number;
  /** Its day in the tenant's zone. */
  day: Span;
  /** Its billing period, if that has ended. */
  ended?: BilledPeriod;
  /** The spans that held it and have ended since. */
  spans: Partial<Record<PeriodName, Span>>;
}

export interface Past {
  /** The count of a span that has ended: the tenant's, or that of its key or one of its members. */
  countIn(span: Span, isCapped: boolean, part?: Part): Count;
  /** A member's limits under these of its tenant. A run has none, because it has no history: its running counts take the usage. */
  limitsOf(
    member: MemberPart,
    limits: EffectiveLimits,
  ): Pick<MemberPart, 'limits' | 'fixedLimits'> | undefined;
}

export interface PastPayer {
  payer: Payer;
  /** Call it after charging, to pass on what the charge took from the present: credits and roll-over. */
  finish(): void;
}

/** `account.ended` must have the stored periods that end after `occurredAt`. */
export function pastTimeOf({ account }: Payer, occurredAt: number): PastTime {
  const ended = account.ended?.find(({ end }) => end > occurredAt);
  const at = Math.max(occurredAt, ended?.start ?? startOfPeriod(account));
  const isToday = at >= account.today.start;
  const day = isToday ? account.today : dayContaining(at, (ended ?? account.period).timezone);
  const spans: PastTime['spans'] = { month: ended };
  if (!isToday) spans.day = { start: day.start, end: Math.min(day.end, account.today.start) };
  for (const period of ['week', 'year'] as const) {
    const running = account.counters[period] ?? PERIODS[period].containing(account.asOf, account.calendar);
    if (at >= running.start) continue;
    spans[period] = { start: PERIODS[period].containing(at, account.calendar).start, end: running.start };
  }
  return { at, day, ended, spans };
}

/** The quotas of a span that has ended are those of the time's billing period, and the others are today's. */
export function payerAt(payer: Payer, time: PastTime, amounts: Amounts, past: Past): PastPayer {
  const { account } = payer;
  const { ended, spans } = time;
  const limitsThen = ended?.limits ?? payer.tenantLimits;
  const limitsOf = (then: Limits, now: Limits): Limits => ({
    quotas: [
      ...then.quotas.filter(({ period }) => spans[period]),
      ...now.quotas.filter(({ period }) => !spans[period]),
    ],
    rate_limits: then.rate_limits,
  });
  const countersOf = (counters: Counters, { quotas }: Limits, part?: Part): Counters => {
    // A count that the charge opened on the copy would be lost.
    for (const { period } of quotas) if (!spans[period]) countOf(account, counters, period);
    const then = { ...counters };
    for (const [period, span] of Object.entries(spans) as [PeriodName, Span | undefined][]) {
      if (!span) continue;
      const isCapped = quotas.some((quota) => quota.period === period && quota.limit !== null);
      then[period] = span === ended && !part ? ended.count : past.countIn(span, isCapped, part);
    }
    return then;
  };
  const memberAt = (member: MemberPart): MemberPart => {
    const then = past.limitsOf(member, limitsThen);
    if (!then) {
      // Opened during the charge, a count would follow the span that has ended, and be zeroed by the next call.
      for (const { period } of member.limits.quotas) countOf(account, member.counters, period);
      return member;
    }
    const limits = limitsOf(then.limits, member.limits);
    const fixedLimits = limitsOf(then.fixedLimits, member.fixedLimits);
    return { ...member, limits, fixedLimits, counters: countersOf(member.counters, limits, member) };
  };

  const { key } = payer;
  const tenantLimits = { ...limitsThen, ...limitsOf(limitsThen, payer.tenantLimits) };
  const shared = shareWithPast(payer, time, amounts);
  const counters = countersOf(account.counters, tenantLimits) as Account['counters'];
  return {
    payer: {
      account: { ...account, counters, credits: shared.credits, withheld: shared.withheld },
      tenantLimits,
      key: key && { ...key, counters: countersOf(key.counters, key.limits, key) },
      members: payer.members?.map(memberAt),
    },
    finish: shared.finish,
  };
}

/**
 * The credits and the roll-over that late usage may take. From a period that has ended, it cannot take what the running
 * one has spent, or what that has promised to open reservations.
 */
function shareWithPast(
  payer: Payer,
  { at, ended }: PastTime,
  amounts: Amounts,
): Pick<Account, 'credits' | 'withheld'> & Pick<PastPayer, 'finish'> {
  const { account } = payer;
  const { month } = account.counters;
  const withheld: Amounts = {};
  const offered = new Map<Credit, { copy: Credit; before: number }>();
  const offer = (credit: Credit, before: number): void => {
    if (before > 0) offered.set(credit, { copy: { ...credit, remaining: before }, before });
  };
  for (const credit of account.lapsedCredits ?? [])
    if ((credit.expiresAt ?? 0) > at) offer(credit, credit.remaining);
  for (const meter in amounts) {
    let spare = ended ? monthlyRoom(payer, meter) : Infinity;
    const carried = amountOf(ended?.carried ?? {}, meter);
    // What an earlier period carried has passed through another since, and stays where it is.
    const returnable =
      ended === account.ended?.at(-1) ? Math.min(carried, unspentRollover(month, meter), spare) : 0;
    withheld[meter] = carried - returnable;
    spare -= returnable;
    for (const credit of account.credits ?? []) {
      if (credit.meter !== meter) continue;
      const usable = Math.min(credit.remaining, spare);
      offer(credit, usable);
      spare -= usable;
    }
  }

  const finish = (): void => {
    for (const [credit, { copy, before }] of offered) credit.remaining -= before - copy.remaining;
    account.credits = withSomethingLeft(account.credits);
    account.lapsedCredits = withSomethingLeft(account.lapsedCredits);
    if (!ended?.carried) return;
    for (const meter in amounts) {
      const carried = amountOf(ended.carried, meter);
      const kept = Math.max(carriedBy(ended, meter), amountOf(withheld, meter));
      if (kept >= carried) continue;
      takeBack(month, meter, carried - kept);
      ended.carried[meter] = kept;
    }
  };
  return { credits: [...offered.values()].map(({ copy }) => copy), withheld, finish };
}

function monthlyRoom(payer: Payer, meter: string): number {
  const monthly = readQuotas(tenantAlone(payer)).filter(
    (quota) => quota.period === 'month' && quota.meter === meter,
  );
  return Math.min(...monthly.map(({ room }) => room));
}
