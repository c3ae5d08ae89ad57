import { weekContaining } from '../../billing-period/calendar.js';
import { DAY_MS } from '../../billing-period/dates.js';
import type { QuotaPeriod } from './quota-period.js';

/** From Monday. Another zone moves that by 26 hours at most. */
export const week: QuotaPeriod = {
  containing: (instant, { timezone }) => weekContaining(instant, timezone),
  shortestMs: 5 * DAY_MS,
};
