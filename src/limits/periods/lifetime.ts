import { NEVER, type QuotaPeriod } from './quota-period.js';

export const lifetime: QuotaPeriod = {
  containing: (instant) => ({ start: instant, end: NEVER }),
  shortestMs: Infinity,
};
