import { type Calendar, dayContaining, type Span } from '../billing-period/calendar.js';
import { openPeriod, type Period, periodAfter } from '../billing-period/rollover.js';
import { type BillingCycle, periodOfCycle } from '../billing-period/billing-cycle.js';
import type { Amounts } from './amounts.js';
import { OPTIONAL_PERIODS, type OptionalPeriod, PERIODS, isEndless, spanAfter } from './periods/periods.js';
import type { RateState } from './rates/rate-algorithm.js';

/** Usage in one day or period. The serial rises with each rollover or reset. */
export interface Count {
  serial: number;
  used: Amounts;
  /** Of `used`, what credits paid for. */
  credited?: Amounts;
  /** The grants behind `credited`, oldest draw first. */
  draws?: Draw[];
  /** Of `used`, what was charged as overage. */
  overage?: Amounts;
  /** Of `overage`, what was charged while the plan named no Stripe meter event. */
  unbilled?: Amounts;
  /** By meter, the percentage up to which thresholds have been announced. */
  announced?: Amounts;
  /** By meter, the limit of the quota whose first refusal has been announced. */
  exhausted?: Amounts;
  /** In a member's month: one for itself and for each of its ancestors, if they have ever moved. */
  stays?: Stay[];
  /** In a tenant's month: the meters whose quota was overrun by settling a reservation that held none of them. */
  overrunUnheld?: string[];
  /** In a tenant's day: the idempotency records stored for calls that spent nothing. */
  freeRecords?: number;
  /** In a tenant's day: the reservations that ended without a charge. */
  unpaidReservations?: number;
  /** In a tenant's day: the runs that were opened. */
  openedRuns?: number;
  /** In a tenant's day: the changes that it made to its members. */
  memberEdits?: number;
}

/**
 * The counters of a tenant, a key or a member. They are kept by meter, never by a limit's name, so renaming resets nothing.
 * An optional period counts just the meters that are in its `used`, and keeps them there for good, if only as 0.
 */
export interface Counters<Optional extends Count = Count> extends Partial<Record<OptionalPeriod, Optional>> {
  month: Count;
  day: Count;
  held: Amounts;
  rates: Record<string, RateState>;
  /** For a key with limits of its own: its open reservations that hold no request. */
  emptyReservations?: number;
  /** For a member: how often it has got another parent. */
  moves?: number;
}

/** What a member was charged since the member `uid`, which is itself or an ancestor, made its move of that number. */
export interface Stay {
  uid: string;
  move: number;
  used: Amounts;
}

export interface OpenReservations {
  count: number;
  /** No open reservation expires before this, so until then nobody needs to look at them. */
  firstExpiry: number;
  /** No open reservation expires after this. */
  lastExpiry: number;
}

export interface Credit {
  id: string;
  meter: string;
  remaining: number;
  expiresAt: number | null;
}

/** Units that one grant paid for in a row. */
export interface Draw extends Omit<Credit, 'remaining'> {
  amount: number;
  isVoided?: true;
}

/** How many members a tenant has, so that nobody needs to count their rows. */
export interface Headcount {
  /** All but runs. */
  members: number;
  seats: number;
  runs: number;
  /** `seats` and `runs` leave out those that had expired by this time. */
  asOf: number;
  /** No member expires between `asOf` and this, so until then nobody needs to look. */
  nextExpiry?: number;
}

/** All that changes when a tenant spends. */
export interface Account {
  period: Period;
  today: Span;
  counters: Counters<Count & Span>;
  /** The tenant's own, from which each next span is cut. It is not stored with the account, and nor are the next two. */
  calendar: Calendar;
  /** The time that the account has been rolled over to. */
  asOf: number;
  reservations?: OpenReservations;
  /** The feature labels seen in this period. */
  features?: string[];
  /** Those with something left, in the order in which they are spent. */
  credits?: Credit[];
  headcount?: Headcount;
}

const MAX_FEATURES_PER_PERIOD = 100;
const OTHER_FEATURE = 'other';

export function emptyCounters(): Counters<never> {
  return { month: { serial: 0, used: {} }, day: { serial: 0, used: {} }, held: {}, rates: {} };
}

export function openAccount(calendar: Calendar, now: number): Account {
  return {
    period: openPeriod(now, calendar),
    today: dayContaining(now, calendar.timezone),
    counters: emptyCounters(),
    calendar,
    asOf: now,
  };
}

/** Moves on to the spans that hold `now`, and drops expired credits. Nothing moves back when the clock does. */
export function rollOver(account: Account, calendar: Calendar, now: number): void {
  account.calendar = calendar;
  account.asOf = now;
  if (now >= account.period.end) {
    account.period = periodAfter(account.period, calendar, now);
    account.counters.month = nextCount(account.counters.month);
    account.features = undefined;
  }
  if (account.credits) {
    const live = account.credits.filter(({ expiresAt }) => expiresAt === null || expiresAt > now);
    account.credits = live.length > 0 ? live : undefined;
  }
  if (now >= account.today.end) {
    const { start, end } = dayContaining(now, account.period.timezone);
    account.today = { start: Math.max(start, account.today.end), end };
    account.counters.day = nextCount(account.counters.day);
  }
  for (const period of OPTIONAL_PERIODS) {
    const count = account.counters[period];
    if (!count || now < count.end) continue;
    account.counters[period] = { ...zeroed(count), ...spanAfter(PERIODS[period], count, calendar, now) };
  }
}

/** Zeroes every count that would end some day, and cuts its span afresh. Reservations, credits and rate limits stay as they are. */
export function resetAccount(account: Account, calendar: Calendar, now: number): void {
  const notBefore = Math.max(now, account.period.start, account.today.start);
  account.period = openPeriod(notBefore, calendar);
  account.today = dayContaining(notBefore, calendar.timezone);
  account.counters.month = nextCount(account.counters.month);
  account.counters.day = nextCount(account.counters.day);
  for (const period of OPTIONAL_PERIODS) {
    const count = account.counters[period];
    if (!count || isEndless(count)) continue;
    const span = PERIODS[period].containing(Math.max(notBefore, count.start), calendar);
    account.counters[period] = { ...zeroed(count), ...span };
  }
}

/** Takes the period from a subscription. Usage stays, unless a fresh period was paid for and no rollover has seen to that. */
export function followCycle(account: Account, cycle: BillingCycle, now: number): void {
  const period = periodOfCycle(cycle, now);
  if (!period) return;
  if (cycle.freshFrom !== undefined && account.period.start < cycle.freshFrom) {
    account.counters.month = nextCount(account.counters.month);
    account.features = undefined;
  }
  account.period = period;
}

/** Keys and members have no calendar: each catches up with its tenant's rollovers and resets when it is next used. */
export function followTenant(part: Counters, tenant: Counters): void {
  if (part.month.serial !== tenant.month.serial) part.month = { serial: tenant.month.serial, used: {} };
  if (part.day.serial !== tenant.day.serial) part.day = { serial: tenant.day.serial, used: {} };
  for (const period of OPTIONAL_PERIODS) {
    const count = part[period];
    const serial = tenant[period]?.serial;
    if (count && serial !== undefined && count.serial !== serial) part[period] = zeroed(count, serial);
  }
}

/** The label to file a charge under. Callers choose labels, so their number is capped. */
export function attributeFeature(account: Account, feature: string): string {
  const features = (account.features ??= []);
  if (features.includes(feature)) return feature;
  if (features.length >= MAX_FEATURES_PER_PERIOD) return OTHER_FEATURE;
  features.push(feature);
  return feature;
}

function zeroed(count: Count, serial = count.serial + 1): Count {
  return { serial, used: Object.fromEntries(Object.keys(count.used).map((meter) => [meter, 0])) };
}

function nextCount({ serial }: Count): Count {
  return { serial: serial + 1, used: {} };
}
