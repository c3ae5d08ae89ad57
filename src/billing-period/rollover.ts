import { type Calendar, periodContaining, type Span } from './calendar.js';

/** A billing period, with the calendar that it was cut from. */
export interface Period extends Span, Calendar {}

/** The widest gap between two time zones. */
const SHORTEST_PERIOD_MS = 26 * 3_600_000;

/** Leaves out a time of day of zero, which most tenants have and every call would write. */
export function calendarIn({ timezone, anchorDay, anchorSecond }: Calendar): Calendar {
  return anchorSecond ? { timezone, anchorDay, anchorSecond } : { timezone, anchorDay };
}

export function openPeriod(now: number, calendar: Calendar): Period {
  return { ...periodContaining(now, calendar), ...calendarIn(calendar) };
}

/**
 * The period that holds `now`, however long ago `ended` ended.
 *
 * After a change of calendar, a bridging period runs from the old end to the new calendar's next boundary.
 * A bridge of a few hours would hand out a month's quota, so it is joined to the period that follows it.
 */
export function periodAfter(ended: Period, calendar: Calendar, now: number): Period {
  if (isSameCalendar(ended, calendar)) {
    // A period taken from a subscription may have ended between two of the calendar's boundaries.
    const next = openPeriod(now, calendar);
    return { ...next, start: Math.max(next.start, ended.end) };
  }
  const bridge = { ...openPeriod(ended.end + SHORTEST_PERIOD_MS, calendar), start: ended.end };
  return now < bridge.end ? bridge : openPeriod(now, calendar);
}

function isSameCalendar(one: Calendar, other: Calendar): boolean {
  return (
    one.timezone === other.timezone &&
    one.anchorDay === other.anchorDay &&
    (one.anchorSecond ?? 0) === (other.anchorSecond ?? 0)
  );
}
