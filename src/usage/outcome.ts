import type { ResolvedKey } from '../access/credentials.js';
import type { Amounts } from '../limits/amounts.js';
import type { LimitReading } from '../limits/limit-reading.js';
import type { Violation } from '../limits/spending.js';
import type { ChainRow } from '../member-records/member-row.js';
import type { MemberBound } from '../limits/members.js';

/** The limits that bear on a call, as it left them. */
export interface LimitsSnapshot {
  now: number;
  readings: LimitReading[];
  /** What the call spends, where its plan has priced its feature. */
  featureCost?: Amounts;
}

export interface Accepted<Body = object> {
  refusal?: undefined;
  body: Body;
  snapshot: LimitsSnapshot;
  /** The body is that of an earlier call with the same idempotency key. */
  replayed?: true;
  /** For a new reservation: its estimate, and how many units of its flexible part that includes. */
  held?: { amounts: Amounts; units?: number };
}

export interface OverLimit {
  refusal: 'over_limit';
  violations: Violation[];
  snapshot: LimitsSnapshot;
  /** For a reservation: the least that it needed. */
  amounts?: Amounts;
  /** Only open reservations keep a proxied call from its quotas. Its problem has `x-should-retry: true`. */
  isRetryable?: boolean;
  /** A trial met a quota's first refusal, which only a batch that has the lock can announce. */
  needsLock?: boolean;
}

/** An expected "no". Faults are thrown instead. A refused call has spent nothing. */
export type Refused =
  | { refusal: 'key_invalid'; replacement?: ResolvedKey }
  | { refusal: 'token_revoked' | 'tenant_unknown' | 'tenant_suspended' }
  | { refusal: 'reservation_unknown' | 'reservation_released' | 'reservation_settled' }
  | { refusal: 'too_many_reservations' | 'too_many_unpaid_reservations' }
  | { refusal: 'idempotency_key_reused' | 'catalog_changed' }
  | { refusal: 'occurred_long_ago' | 'occurred_in_future' }
  | { refusal: 'plan_not_allowed'; planName: string }
  | { refusal: 'entitlement_missing'; entitlement: string }
  | { refusal: 'meter_not_in_plan'; meter: string }
  | { refusal: 'model_not_priced'; detail: string }
  | { refusal: 'member_unknown' | 'member_forbidden' | 'member_required' | 'member_too_deep' }
  | { refusal: 'member_disabled'; member: ChainRow }
  | { refusal: 'too_many_members'; bound: MemberBound; maxMembers?: number }
  | OverLimit;

export type Outcome<Body = object> = Accepted<Body> | Refused;
