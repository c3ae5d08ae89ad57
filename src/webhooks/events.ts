import type { Change } from '../audit/change.js';
import { isoTime } from '../billing-period/iso-time.js';
import type { UsageEvent } from '../usage/decide/events.js';
import { anonymous } from '../audit/anonymous.js';
import type { QuotaAlert } from '../usage/decide/batch-state.js';

const THRESHOLD_REACHED = 'quota.threshold_reached';
const PAST_DUE = 'tenant.past_due';
const PUBLISHED_CHANGES = [
  'tenant.created',
  'tenant.updated',
  'tenant.usage_reset',
  'tenant.deleted',
  'key.created',
  'key.updated',
  'key.rotated',
  'key.revoked',
  'credits.granted',
  'credits.voided',
];
export const EVENT_TYPES = [THRESHOLD_REACHED, ...PUBLISHED_CHANGES, PAST_DUE];

/** Sent on request alone, so nobody subscribes to it. */
export const TEST_EVENT = 'webhook.test';

export interface WebhookEvent {
  type: string;
  data: object;
}

export function eventsOfUsage(events: UsageEvent[]): WebhookEvent[] {
  return events
    .filter((event): event is QuotaAlert => event.type === 'threshold_reached' && !event.member)
    .map(({ tenantId, planName, meter, percent, period, limit, used, span }) => ({
      type: THRESHOLD_REACHED,
      data: {
        tenant_id: tenantId,
        plan_name: planName,
        meter,
        percent,
        limit,
        used,
        period,
        period_start: isoTime(span.start),
        period_end: isoTime(span.end),
      },
    }));
}

export function eventsOfChange({ action, tenantId, before, after }: Change): WebhookEvent[] {
  if (!PUBLISHED_CHANGES.includes(action)) return [];
  const data = { tenant_id: tenantId, before: before ?? null, after: after ?? null };
  const types = isPastDue(after) && !isPastDue(before) ? [action, PAST_DUE] : [action];
  return types.map((type) => ({ type, data }));
}

function isPastDue(snapshot: object | undefined): boolean {
  return snapshot !== undefined && 'past_due_since' in snapshot && snapshot.past_due_since !== null;
}

/** An event's data without what tells who its tenant is. */
export function anonymousData(data: object): object {
  const { before, after } = data as { before?: object | null; after?: object | null };
  return { ...data, before: before && anonymous(before), after: after && anonymous(after) };
}
