export const MAX_REPORT_DAYS = 366;

/** Late usage can still be filed under a day for 72 hours. Five days back, that ended everywhere 12 hours ago. */
export function lastClosedDay(today: number): number {
  return today - 5;
}
