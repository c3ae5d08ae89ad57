import { DateTime, IANAZone } from 'luxon';

/** Epoch milliseconds; `start` is inclusive and `end` exclusive. */
export interface Span {
  start: number;
  end: number;
}

export interface Calendar {
  timezone: string;
  /** The day of the month on which a period starts, 1 to 31. Shorter months use their last day. */
  anchorDay: number;
  /** How long after that day's start, in seconds. Unset is 0. */
  anchorSecond?: number;
  /** The month in which a year starts, 1 to 12. Unset is 1. */
  anchorMonth?: number;
}

/** Asking the runtime takes memory that is freed only much later, which adds up over the rows of an import. */
const knownTimezones = new Set<string>();
const MAX_KNOWN_TIMEZONES = 1000;

export function isTimezone(name: string): boolean {
  if (knownTimezones.has(name)) return true;
  // Newer runtimes also accept offsets such as +01:00, which a replica on an older one could not read.
  const isValid = /^[a-z]/i.test(name) && IANAZone.isValidZone(name);
  if (isValid && knownTimezones.size < MAX_KNOWN_TIMEZONES) knownTimezones.add(name);
  return isValid;
}

export function periodContaining(instant: number, calendar: Calendar): Span {
  return remembered(`month ${idOf(calendar)}`, instant, () => {
    const month = localDate(instant, calendar.timezone).startOf('month');
    return spanAround(instant, (months) => anchorIn(month.plus({ months }), calendar));
  });
}

export function yearContaining(instant: number, calendar: Calendar): Span {
  return remembered(`year ${idOf(calendar)}`, instant, () => {
    const month = DateTime.utc(localDate(instant, calendar.timezone).year, calendar.anchorMonth ?? 1);
    return spanAround(instant, (years) => anchorIn(month.plus({ years }), calendar));
  });
}

export function weekContaining(instant: number, timezone: string): Span {
  return remembered(`week ${timezone}`, instant, () => {
    const monday = localDate(instant, timezone).startOf('week');
    return spanAround(instant, (weeks) => startOfDate(monday.plus({ weeks }), timezone));
  });
}

/** The UTC calendar whose periods start on the day of the month, and at the time of day, of `instant`. */
export function calendarAnchoredAt(instant: number): Calendar {
  const { day, hour, minute, second } = DateTime.fromMillis(instant, { zone: 'utc' });
  return { timezone: 'UTC', anchorDay: day, anchorSecond: hour * 3600 + minute * 60 + second };
}

export function dayContaining(instant: number, timezone: string): Span {
  return remembered(`day ${timezone}`, instant, () => {
    const date = localDate(instant, timezone);
    return spanAround(instant, (days) => startOfDate(date.plus({ days }), timezone));
  });
}

const recentSpans = new Map<string, Span[]>();
const MAX_SERIES = 10_000;
const MAX_SPANS_OF_A_SERIES = 5;

/** Cutting a span takes far longer than deciding a call, and late usage asks for the same few in every call. */
function remembered(series: string, instant: number, cut: () => Span): Span {
  const spans = recentSpans.get(series) ?? [];
  let span = spans.find(({ start, end }) => start <= instant && instant < end);
  if (!span) {
    if (recentSpans.size >= MAX_SERIES) recentSpans.clear();
    span = cut();
    recentSpans.set(series, [span, ...spans].slice(0, MAX_SPANS_OF_A_SERIES));
  }
  return { start: span.start, end: span.end };
}

function idOf({ timezone, anchorDay, anchorSecond = 0, anchorMonth = 1 }: Calendar): string {
  return `${timezone} ${anchorDay} ${anchorSecond} ${anchorMonth}`;
}

function anchorIn(month: DateTime, { timezone, anchorDay, anchorSecond = 0 }: Calendar): number {
  const date = month.set({ day: Math.min(anchorDay, month.endOf('month').day) });
  return startOfDate(date, timezone) + anchorSecond * 1000;
}

function spanAround(instant: number, boundary: (step: number) => number): Span {
  let step = 0;
  let start = boundary(step);
  while (start > instant) start = boundary(--step);
  let end = boundary(++step);
  while (end <= instant) [start, end] = [end, boundary(++step)];
  return { start, end };
}

/** The wall-clock date, carried in UTC so that adding days and months meets no DST. */
function localDate(instant: number, timezone: string): DateTime {
  const { year, month, day } = DateTime.fromMillis(instant, { zone: timezone });
  return DateTime.utc(year, month, day);
}

/** Where DST skips midnight the date starts an hour later; where it repeats midnight, at the first one. */
function startOfDate({ year, month, day }: DateTime, timezone: string): number {
  const midnights = DateTime.fromObject({ year, month, day }, { zone: timezone }).getPossibleOffsets();
  return Math.min(...midnights.map((midnight) => midnight.toMillis()));
}
