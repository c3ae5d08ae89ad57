import { KEY_INVALID, TENANT_SUSPENDED } from '../../api-keys/key-problems.js';
import {
  type Problem,
  UNAVAILABLE,
  IDEMPOTENCY_KEY_REUSED,
  invalidRequest,
  notFound,
} from '../../http/problems/problem.js';
import { amountOf, type Amounts, USD_MICROS } from '../../limits/amounts.js';
import {
  MAX_EMPTY_PER_LIMITED_KEY,
  MAX_OPEN_FOR_EMPTY,
  MAX_OPEN_RESERVATIONS,
  MAX_UNPAID_PER_DAY,
} from '../../limits/reservations.js';
import { TOKEN_UNKNOWN } from '../../operators/token-problems.js';
import type { OverLimit, Refused } from '../outcome.js';
import { limitHeaders, longestWait } from './limit-headers.js';
import { TENANT_UNKNOWN } from '../../tenant-records/tenant-identity.js';
import {
  MEMBER_REQUIRED,
  NOT_YOUR_MEMBER,
  TOO_DEEP,
  memberDisabled,
  tooManyMembers,
} from '../../member-records/member-problems.js';

/** How every door words a refusal. `amounts` is what the call asked for. */
export function refusalProblem(refused: Refused, amounts: Amounts = {}): Problem {
  switch (refused.refusal) {
    case 'over_limit':
      return overLimit(refused, refused.amounts ?? refused.snapshot.featureCost ?? amounts);
    case 'key_invalid':
      return KEY_INVALID;
    case 'tenant_suspended':
      return TENANT_SUSPENDED;
    case 'tenant_unknown':
      return TENANT_UNKNOWN;
    case 'token_revoked':
      return TOKEN_UNKNOWN;
    case 'catalog_changed':
      return UNAVAILABLE;
    case 'plan_not_allowed':
      return {
        code: 'forbidden',
        detail: `The plan "${refused.planName}" does not include this. Change to one that does.`,
      };
    case 'entitlement_missing':
      return {
        code: 'forbidden',
        detail: `This needs the entitlement "${refused.entitlement}". Change to a plan that includes it.`,
      };
    case 'meter_not_in_plan':
      return {
        code: 'meter_not_in_plan',
        detail: `The plan has no limit on the meter "${refused.meter}". Check the name, or have a quota added for it.`,
      };
    case 'model_not_priced':
      return { code: 'model_not_priced', detail: refused.detail };
    case 'member_unknown':
      return notFound('member').problem;
    case 'member_forbidden':
      return NOT_YOUR_MEMBER;
    case 'member_required':
      return MEMBER_REQUIRED;
    case 'member_too_deep':
      return TOO_DEEP;
    case 'member_disabled':
      return memberDisabled(refused.member);
    case 'too_many_members':
      return tooManyMembers(refused.bound, refused.maxMembers);
    case 'idempotency_key_reused':
      return IDEMPOTENCY_KEY_REUSED;
    case 'occurred_long_ago':
      return invalidRequest({
        field: 'occurred_at',
        message: 'is over 72 hours ago. Leave it out to count the usage now',
      }).problem;
    case 'occurred_in_future':
      return invalidRequest({
        field: 'occurred_at',
        message: 'is over 5 minutes ahead. Check its offset, and the clock that it came from',
      }).problem;
    case 'reservation_unknown':
      return {
        code: 'not_found',
        detail: 'There is no such reservation, or it expired more than 24 hours ago.',
      };
    case 'reservation_released':
      return { code: 'conflict', detail: 'The reservation was released. Charge the work with an increment.' };
    case 'reservation_settled':
      return {
        code: 'conflict',
        detail: 'The reservation is settled. Only the same settlement can be repeated.',
      };
    case 'too_many_reservations':
      return {
        code: 'conflict',
        detail: `Too many reservations are open: a tenant can have ${MAX_OPEN_RESERVATIONS}. One with an amount of 0 needs fewer than ${MAX_OPEN_FOR_EMPTY} open, and a key with limits can have ${MAX_EMPTY_PER_LIMITED_KEY} of those. Settle or release some first.`,
      };
    case 'too_many_unpaid_reservations':
      return {
        code: 'conflict',
        detail: `${MAX_UNPAID_PER_DAY} reservations ended today without a charge. Use increments, or try again tomorrow.`,
      };
  }
}

/** "$10.00", "$0.000222". It moves the decimal point in the text, because dividing would round. */
function dollarsOf(micros: number): string {
  const digits = String(micros).padStart(7, '0');
  return `$${digits.slice(0, -6)}.${digits.slice(-6).replace(/0{1,4}$/, '')}`;
}

function overLimit({ violations, snapshot, isRetryable }: OverLimit, amounts: Amounts): Problem {
  const headers = limitHeaders(snapshot, amounts, violations);
  const shortfalls = violations.map(({ reading: { kind, name, room, meter, capacity, member } }) => {
    if (kind === 'concurrency')
      return `The limit "${name}" allows ${capacity} open reservations or proxied calls at once.`;
    const whose = member ? ` of ${member.name ?? member.id}` : '';
    const limit = `${kind === 'quota' ? 'quota' : 'rate limit'} "${name}"${whose}`;
    const needed = amountOf(amounts, meter) || 1;
    return meter === USD_MICROS
      ? `The ${limit} has ${dollarsOf(room)} left, and this call needs ${dollarsOf(needed)}.`
      : `The ${limit} has ${room} ${meter} left, and this call needs ${needed}.`;
  });
  const admitsAt = longestWait(violations)?.admitsAt;
  const advice =
    admitsAt !== undefined
      ? `Try again at ${new Date(admitsAt).toISOString()}.`
      : 'Spend less at once, or have the limit raised.';
  const cause = isRetryable
    ? ['Calls in progress have reserved the rest, and return what they do not use.']
    : [];
  return {
    code: violations.some(({ reading }) => reading.kind === 'quota') ? 'quota_exceeded' : 'rate_limited',
    detail: [...shortfalls, ...cause, advice].join(' '),
    members: {
      'violated-policies': [...new Set(violations.map(({ reading }) => reading.name))],
      member: longestWait(violations.filter(({ reading }) => reading.member))?.reading.member?.id,
      ...(isRetryable && { retryable: true }),
    },
    headers: isRetryable ? { ...headers, 'x-should-retry': 'true' } : headers,
  };
}
