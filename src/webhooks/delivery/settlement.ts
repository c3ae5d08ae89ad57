import type { Settlement } from '../deliveries.repository.js';
import type { Attempt } from './sender.js';

export const GONE = 410;
const MINUTE = 60;
const HOUR = 60 * MINUTE;
const RETRY_DELAYS = [5, 30, 5 * MINUTE, 30 * MINUTE, ...[2, 5, 10, 14, 20, 24].map((hours) => hours * HOUR)];
/** Keeps deliveries that failed together from coming back together. */
const JITTER = 0.1;

export const NOT_SENT: Settlement = {
  status: 'failed',
  wasAttempted: false,
  responseStatus: null,
  error: 'The webhook was disabled when this delivery came due.',
};

export function settlementOf(attempt: Attempt, retries: number): Settlement {
  const made = { ...attempt, wasAttempted: true };
  if (attempt.error === null) return { ...made, status: 'delivered' };
  const delay = RETRY_DELAYS[retries];
  if (delay === undefined || attempt.responseStatus === GONE) return { ...made, status: 'failed' };
  return { ...made, status: 'pending', retryInSeconds: delay * (1 + JITTER * Math.random()) };
}
