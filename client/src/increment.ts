import type { Schemas } from './api.js';
import { assertCost } from './cost.js';

/** A call of the API whose `occurred_at` may also be a `Date`. */
export type Dated<Call> = Omit<Call, 'occurred_at'> & { occurred_at?: Date | string | null };
export type Increment = Dated<Schemas['Increment']>;

/** JSON would turn an invalid date into null, and the usage would then count now. */
export function sendableIncrement<Call extends Increment>(call: Call): Call & Schemas['Increment'] {
  assertCost(call);
  const { occurred_at: time } = call;
  // A Date from another realm, such as a test runner's sandbox, is no instance of this one's.
  if (typeof time !== 'object' || time === null) return call as Call & Schemas['Increment'];
  if (Number.isNaN(time.getTime())) throw new TypeError('Tallygate: occurred_at is an invalid Date.');
  return { ...call, occurred_at: time.toISOString() };
}
