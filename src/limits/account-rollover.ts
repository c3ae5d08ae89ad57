import { type Calendar, dayContaining } from '../billing-period/calendar.js';
import { openPeriod } from '../billing-period/rollover.js';
import { type Account, type Count, type Credit, zeroed } from './account.js';
import { endDuePeriods, LATE_USAGE_MS, restartPeriod, type TenantPlan } from './period-end.js';
import { isEndless, OPTIONAL_PERIODS, PERIODS, spanAfter } from './periods/periods.js';

const MAX_LAPSED_CREDITS = 100;

/** Moves on to the spans that hold `now`, and drops expired credits. Nothing moves back when the clock does. */
export function rollOver(account: Account, calendar: Calendar, now: number, plan: TenantPlan): void {
  account.calendar = calendar;
  account.asOf = now;
  if (now >= account.period.end) endDuePeriods(account, plan, now);
  if (account.credits || account.lapsedCredits) expireCredits(account, now);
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
  restartPeriod(account, openPeriod(notBefore, calendar));
  account.today = dayContaining(notBefore, calendar.timezone);
  account.counters.day = nextCount(account.counters.day);
  for (const period of OPTIONAL_PERIODS) {
    const count = account.counters[period];
    if (!count || isEndless(count)) continue;
    const span = PERIODS[period].containing(Math.max(notBefore, count.start), calendar);
    account.counters[period] = { ...zeroed(count), ...span };
  }
}

function expireCredits(account: Account, now: number): void {
  const isLive = ({ expiresAt }: Credit, at: number): boolean => expiresAt === null || expiresAt > at;
  const { credits = [], lapsedCredits = [] } = account;
  const live = credits.filter((credit) => isLive(credit, now));
  const lapsed = [...lapsedCredits, ...credits.filter((credit) => !isLive(credit, now))]
    .filter((credit) => isLive(credit, now - LATE_USAGE_MS))
    .slice(-MAX_LAPSED_CREDITS);
  account.credits = live.length > 0 ? live : undefined;
  account.lapsedCredits = lapsed.length > 0 ? lapsed : undefined;
}

function nextCount({ serial }: Count): Count {
  return { serial: serial + 1, used: {} };
}
