import { type Calendar, dayContaining, type Span } from '../billing-period/calendar.js';
import { openPeriod, type Period } from '../billing-period/rollover.js';
import type { Amounts } from './amounts.js';
import type { EffectiveLimits } from './effective-limits.js';
import { OPTIONAL_PERIODS, type OptionalPeriod } from './periods/periods.js';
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
  /** In a tenant's month: the `unbilled` that resets have zeroed. */
  owedBeforeReset?: Amounts;
  /** In a tenant's month: the allowance that earlier periods left to it. */
  rolledOver?: RolledOver;
  /** In a tenant's month: where its period began, if a reset or a subscription has since cut it anew. */
  since?: number;
  /** Only late usage is still counted in it, so no reservation holds any of it. */
  hasEnded?: true;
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
  /** In a tenant's day: the changes that it made to its own caps. */
  capEdits?: number;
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

/** By meter, the units that came from each earlier period, the latest first. */
export type RolledOver = Record<string, number[]>;

/** A billing period with all that prices it, and all that late usage is decided by. */
export interface BilledPeriod extends Span {
  /** The `period_start` of its history. It differs from `start` if the period was cut anew on the way. */
  filedAs: number;
  timezone: string;
  planName: string;
  /** Those in force at its end. */
  limits: EffectiveLimits;
  count: Count;
  /** The roll-over that the next period has from it. */
  carried?: Amounts;
}

/** All that changes when a tenant spends. */
export interface Account {
  period: Period;
  today: Span;
  counters: Counters<Count & Span>;
  /** The tenant's own, from which each next span is cut. It is not stored with the account, and nor are the next three. */
  calendar: Calendar;
  /** The time that the account has been rolled over to. */
  asOf: number;
  /** The periods that have ended since it was stored, and any that were read for late usage, the earliest first. They are stored beside it. */
  ended?: BilledPeriod[];
  /** Only as late usage sees it: the unused allowance of its period that is no longer there to be taken back. */
  withheld?: Amounts;
  reservations?: OpenReservations;
  /** The feature labels seen in this period. */
  features?: string[];
  /** Those with something left, in the order in which they are spent. */
  credits?: Credit[];
  /** Those that have expired with something left, for as long as late usage can have occurred before that. */
  lapsedCredits?: Credit[];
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

export function zeroed(count: Count, serial = count.serial + 1): Count {
  return { serial, used: Object.fromEntries(Object.keys(count.used).map((meter) => [meter, 0])) };
}
