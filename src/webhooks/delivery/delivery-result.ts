import type { DeliveryStatus } from '../webhook-delivery.entity.js';

export const GONE = 410;
const MINUTE = 60;
const HOUR = 60 * MINUTE;
const RETRY_DELAYS = [5, 30, 5 * MINUTE, 30 * MINUTE, ...[2, 5, 10, 14, 20, 24].map((hours) => hours * HOUR)];
/** Keeps deliveries that failed together from coming back together. */
const JITTER = 0.1;

export interface Attempt {
  responseStatus: number | null;
  /** `null` when the receiver accepted the delivery. */
  error: string | null;
  /** Set for a refusal that waiting is unlikely to change. */
  maxRetries?: number;
}

export interface DeliveryResult extends Attempt {
  status: DeliveryStatus;
  wasAttempted: boolean;
  retryInSeconds?: number;
}

export function notSent(error: string): DeliveryResult {
  return { status: 'failed', wasAttempted: false, responseStatus: null, error };
}

export function resultOf(attempt: Attempt, retries: number): DeliveryResult {
  const made = { ...attempt, wasAttempted: true };
  if (attempt.error === null) return { ...made, status: 'delivered' };
  const delay = RETRY_DELAYS[retries];
  if (delay === undefined || retries >= (attempt.maxRetries ?? Infinity))
    return { ...made, status: 'failed' };
  return { ...made, status: 'pending', retryInSeconds: delay * (1 + JITTER * Math.random()) };
}
