/** Reports number calendar days from 1970-01-01, and file each tenant's local day under its date. */

export const DAY_MS = 86_400_000;
export const MAX_REPORT_DAYS = 366;

/** History keeps the instant of a local midnight, not its zone. This finds the date from UTC-10:59 to UTC+13. */
const EARLIEST_MIDNIGHT_MS = 13 * 3_600_000;

export function utcDayOf(instant: number): number {
  return Math.floor(instant / DAY_MS);
}

export function localDayOf(dayStart: number): number {
  return utcDayOf(dayStart + EARLIEST_MIDNIGHT_MS);
}

/** Yesterday is still being spent in the west. The day before it has been over everywhere for 12 hours. */
export function lastClosedDay(today: number): number {
  return today - 2;
}

export function isoDateOf(day: number): string {
  return new Date(day * DAY_MS).toISOString().slice(0, 10);
}

/** The SQL condition for the history rows of a day, which is given as an SQL expression. */
export function historyOfDay(day: string): string {
  const start = `(${day})::bigint * ${DAY_MS} - ${EARLIEST_MIDNIGHT_MS}`;
  return `day_start >= from_epoch_ms(${start}) AND day_start < from_epoch_ms(${start} + ${DAY_MS})`;
}
