import type { Calendar, Span } from '../../billing-period/calendar.js';

/** Every account counts days and months. A period of this kind is counted only once a quota asks for it. */
export interface QuotaPeriod {
  containing(instant: number, calendar: Calendar): Span;
  /** After a change of calendar, a span shorter than this would hand out a quota early, so it joins the next one. */
  shortestMs: number;
}

/** Where a span that never ends does. Clients require a date, and this one can be written in every zone. */
export const NEVER = Date.UTC(9999, 0, 1);

export function isEndless({ end }: Span): boolean {
  return end === NEVER;
}

/** The span that holds `now`, however long ago `ended` ended. */
export function spanAfter(period: QuotaPeriod, ended: Span, calendar: Calendar, now: number): Span {
  const { end } = period.containing(ended.end + period.shortestMs, calendar);
  return now < end ? { start: ended.end, end } : period.containing(now, calendar);
}
