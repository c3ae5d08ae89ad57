import { randomId } from './outcome.js';

export interface SpendOptions {
  /** Default: a new one for each call, shared by its retries. */
  idempotencyKey?: string;
}

export function idempotencyHeader({ idempotencyKey = randomId() }: SpendOptions = {}): {
  'Idempotency-Key': string;
} {
  return { 'Idempotency-Key': idempotencyKey };
}
