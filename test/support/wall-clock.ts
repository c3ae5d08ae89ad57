/** Local dates from Intl alone, to check the service's calendar against something that it does not use. */

export const HOUR = 3_600_000;
export const DAY = 24 * HOUR;

const formats = new Map();

function localDate(instant, timeZone) {
  if (!formats.has(timeZone)) formats.set(timeZone, new Intl.DateTimeFormat('en-US', { timeZone }));
  const [month, day, year] = formats.get(timeZone).format(instant).split('/').map(Number);
  return { year, month, day };
}

/** Rises by one at each local midnight. */
export function dayNumber(instant, timezone) {
  const { year, month, day } = localDate(instant, timezone);
  return Date.UTC(year, month - 1, day) / DAY;
}

/** Rises by one on each anchor day. */
export function periodNumber(instant, { timezone, anchorDay }) {
  const { year, month, day } = localDate(instant, timezone);
  const lastDay = new Date(Date.UTC(year, month, 0)).getUTCDate();
  return year * 12 + month - (day < Math.min(anchorDay, lastDay) ? 1 : 0);
}

/** The first integer above `low`, up to `high`, that passes a test which all later ones pass too. */
export function firstPassing(low, high, passes) {
  while (high - low > 1) {
    const middle = Math.floor((low + high) / 2);
    if (passes(middle)) high = middle;
    else low = middle;
  }
  return high;
}
