import { type Amounts, DEFAULT_METER } from '../limits/amounts.js';
import type { Cost } from '../limits/spending.js';
import {
  type Increment,
  type RequestedUsage,
  type Settle,
  DEFAULT_TTL_SECONDS,
  type Reserve,
} from './usage.dto.js';
import type { ReservationRequest, SpendCommand } from './call.js';
import { parseTime } from '../http/input/parse-time.js';
import { invalidRequest } from '../http/problems/problem.js';

export function costOf({ amount = 1, meters, feature }: RequestedUsage): Cost {
  return { amounts: Object.assign({ [DEFAULT_METER]: amount }, meters), feature: feature ?? undefined };
}

export function spendOf(body: Increment, idempotencyKey: string | undefined): SpendCommand {
  const { record, occurred_at } = body;
  if (occurred_at && !record) throw invalidRequest({ field: 'occurred_at', message: 'needs "record": true' });
  return {
    kind: 'spend',
    cost: costOf(body),
    idempotencyKey,
    record: record ? { occurredAt: occurred_at ? parseTime(occurred_at) : undefined } : undefined,
  };
}

export function actualOf({ amount, meters = {} }: Settle): Amounts {
  return amount === undefined ? meters : { [DEFAULT_METER]: amount, ...meters };
}

export function reservationOf(body: Reserve, idempotencyKey: string | undefined): ReservationRequest {
  return { cost: costOf(body), ttlSeconds: body.ttl_seconds ?? DEFAULT_TTL_SECONDS, idempotencyKey };
}
