import { yearContaining } from '../../billing-period/calendar.js';
import { DAY_MS } from '../../billing-period/dates.js';
import type { QuotaPeriod } from './quota-period.js';

/** A subscription can move the anchor day back by up to a month, which must not make one year of nearly two. */
export const year: QuotaPeriod = { containing: yearContaining, shortestMs: 332 * DAY_MS };
