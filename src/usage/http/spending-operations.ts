import { REPLAYED_HEADER_DOCS } from '../../http/input/idempotency-key.js';
import type { OperationOptions } from '../../http/openapi/operation.js';
import { CheckResult, CheckUsage } from '../check.dto.js';
import { Increment, Reservation, Reserve, Settle, Settlement, Usage } from '../usage.dto.js';
import { LIMIT_HEADER_DOCS } from './limit-header-docs.js';

/** Each of these is served twice: to a tenant's key, and to an operator that names the tenant. */
type SharedOperation = Omit<OperationOptions, 'id'>;

const SPENDING = {
  headers: { ...LIMIT_HEADER_DOCS, ...REPLAYED_HEADER_DOCS },
  problems: [
    'quota_exceeded',
    'rate_limited',
    'meter_not_in_plan',
    'member_disabled',
    'member_required',
    'too_many_members',
    'idempotency_key_reused',
  ],
} satisfies Partial<OperationOptions>;

export const INCREMENT: SharedOperation = {
  ...SPENDING,
  summary: 'Spend, if every limit allows it',
  description: 'All or nothing. A 200 has been committed; a refusal spends nothing.',
  returns: Usage,
  body: {
    type: Increment,
    optional: true,
    examples: {
      'one request': { amount: 1 },
      'as a member': { member: 'ada@example.com' },
      'with tokens': { meters: { tokens: 1200 }, feature: 'chat' },
    },
  },
};

export const CHECK: SharedOperation = {
  summary: 'Ask whether an increment would be admitted; spends nothing',
  description: 'It holds nothing either, so another call may take what is left.',
  returns: CheckResult,
  problems: ['member_disabled', 'member_required'],
  headers: LIMIT_HEADER_DOCS,
  body: { type: CheckUsage, optional: true, examples: { 'ten requests': { amount: 10 } } },
};

export const RESERVE: SharedOperation = {
  ...SPENDING,
  summary: 'Reserve an estimate, for work whose cost is known only afterwards',
  status: 201,
  returns: Reservation,
  problems: [...SPENDING.problems, 'conflict'],
  body: { type: Reserve, optional: true, examples: { 'for a minute': { amount: 3, ttl_seconds: 60 } } },
};

export const SETTLE: SharedOperation = {
  summary: 'Charge the actual cost and end the reservation',
  description: 'Repeating it charges once. It works until 24 hours after the reservation expired.',
  returns: Settlement,
  headers: LIMIT_HEADER_DOCS,
  problems: ['conflict', 'meter_not_in_plan'],
  body: { type: Settle, optional: true, examples: { 'actual cost': { amount: 2 } } },
};

/** Without a key, no guard knows of the suspension, so the operation has to list it. */
export function byTenantId(id: string, operation: SharedOperation): OperationOptions {
  return { ...operation, id, problems: [...(operation.problems ?? []), 'tenant_suspended'] };
}
