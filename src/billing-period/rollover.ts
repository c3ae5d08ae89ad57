import { type Calendar, periodContaining, type Span } from './calendar.js';

/** A billing period, with the calendar that it was cut from. */
export interface Period extends Span, Calendar {}

/** The widest gap between two time zones. */
const SHORTEST_PERIOD_MS = 26 * 3_600_000;

export function openPeriod(now: number, calendar: Calendar): Period {
  return { ...periodContaining(now, calendar), timezone: calendar.timezone, anchorDay: calendar.anchorDay };
}

/**
 * The period that holds `now`, however long ago `ended` ended.
 *
 * After a change of calendar, a bridging period runs from the old end to the new calendar's next boundary.
 * A bridge of a few hours would hand out a month's quota, so it is joined to the period that follows it.
 */
export function periodAfter(ended: Period, calendar: Calendar, now: number): Period {
  if (ended.timezone === calendar.timezone && ended.anchorDay === calendar.anchorDay) {
    return openPeriod(now, calendar);
  }
  const bridge = { ...openPeriod(ended.end + SHORTEST_PERIOD_MS, calendar), start: ended.end };
  return now < bridge.end ? bridge : openPeriod(now, calendar);
}
