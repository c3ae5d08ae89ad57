import type { Change } from '../audit/change.js';
import { isoTime } from '../billing-period/iso-time.js';
import type { PeriodName } from '../limits/periods/periods.js';
import type { OutageChange } from '../proxy/health/outages.service.js';
import type { QuotaAlert } from '../usage/decide/batch-state.js';
import type { UsageEvent } from '../usage/decide/events.js';
import type { TenantStatement } from '../usage/statements/statements.dto.js';

const QUOTA_EVENTS = [
  'quota.threshold_reached',
  'quota.exhausted',
  'overage.started',
  'member.threshold_reached',
  'member.exhausted',
] as const;
const PUBLISHED_CHANGES = [
  'tenant.created',
  'tenant.updated',
  'tenant.usage_reset',
  'tenant.deleted',
  'key.created',
  'key.updated',
  'key.rotated',
  'key.revoked',
  'member.created',
  'member.updated',
  'member.deleted',
  'credits.granted',
  'credits.voided',
] as const;
const PAST_DUE = 'tenant.past_due';
const UPSTREAM_EVENTS = ['upstream.failing', 'upstream.recovered'] as const;
export const STATEMENT_CLOSED = 'statement.closed';
export const EVENT_TYPES = [
  ...QUOTA_EVENTS,
  ...PUBLISHED_CHANGES,
  PAST_DUE,
  ...UPSTREAM_EVENTS,
  STATEMENT_CLOSED,
];

/** Sent on request alone, so nobody subscribes to it. */
export const TEST_EVENT = 'webhook.test';

export interface QuotaEvent {
  type: (typeof QUOTA_EVENTS)[number];
  /** What is optional here is missing from a threshold that 0.2.0 recorded. */
  data: {
    tenant_id: string;
    name?: string | null;
    external_id?: string | null;
    plan_name: string;
    /** Only for a member's quota. It is `null` once the tenant has been erased. */
    member?: string | null;
    member_name?: string | null;
    quota?: string;
    meter: string;
    /** Only for a threshold. */
    percent?: number;
    limit: number;
    used: number;
    of_credits?: boolean;
    period: PeriodName;
    period_start: string;
    period_end: string;
    timezone?: string;
  };
}

/** Each recipient gets a mail of its own, so none depends on another, or learns of it. */
export interface Mail extends QuotaEvent {
  recipient: string;
}

export interface ChangeEvent {
  type: (typeof PUBLISHED_CHANGES)[number] | typeof PAST_DUE;
  data: { tenant_id: string; before: object | null; after: object | null };
}

export interface UpstreamEvent {
  type: (typeof UPSTREAM_EVENTS)[number];
  data: { upstream: string; failing_since: string; recovered_at?: string };
}

export interface StatementEvent {
  type: typeof STATEMENT_CLOSED;
  data: TenantStatement;
}

export type WebhookEvent =
  | QuotaEvent
  | ChangeEvent
  | UpstreamEvent
  | StatementEvent
  | { type: typeof TEST_EVENT; data: { webhook_id: string } };

const ALERT_TYPES: Record<QuotaAlert['type'], [ofTenant: QuotaEvent['type'], ofMember?: QuotaEvent['type']]> =
  {
    threshold_reached: ['quota.threshold_reached', 'member.threshold_reached'],
    quota_exhausted: ['quota.exhausted', 'member.exhausted'],
    overage_started: ['overage.started'],
  };

export function isAlert(event: UsageEvent): event is QuotaAlert {
  return event.type in ALERT_TYPES;
}

export function isQuotaEvent(event: WebhookEvent): event is QuotaEvent {
  return QUOTA_EVENTS.some((type) => type === event.type);
}

export function eventOfAlert(
  alert: QuotaAlert,
  tenant: { name: string | null; external_id: string | null } | undefined,
): QuotaEvent {
  const { member, quota, meter, percent, limit, used, period, span, timezone } = alert;
  const [ofTenant, ofMember = ofTenant] = ALERT_TYPES[alert.type];
  return {
    type: member ? ofMember : ofTenant,
    data: {
      tenant_id: alert.tenantId,
      name: tenant?.name ?? null,
      external_id: tenant?.external_id ?? null,
      plan_name: alert.planName,
      ...(member && { member: member.id, member_name: member.name }),
      quota,
      meter,
      percent,
      limit,
      used,
      of_credits: alert.isOfCredits,
      period,
      period_start: isoTime(span.start),
      period_end: isoTime(span.end),
      timezone,
    },
  };
}

export function eventsOfChange({ action, tenantId, before, after }: Change): ChangeEvent[] {
  const type = PUBLISHED_CHANGES.find((published) => published === action);
  if (!type || !tenantId) return [];
  const data = { tenant_id: tenantId, before: before ?? null, after: after ?? null };
  const types = isPastDue(after) && !isPastDue(before) ? ([type, PAST_DUE] as const) : [type];
  return types.map((each) => ({ type: each, data }));
}

export function eventOfOutage({ upstream, started_at, recovered_at }: OutageChange): UpstreamEvent {
  return {
    type: recovered_at ? 'upstream.recovered' : 'upstream.failing',
    data: { upstream, failing_since: started_at.toISOString(), recovered_at: recovered_at?.toISOString() },
  };
}

function isPastDue(snapshot: object | undefined): boolean {
  return snapshot !== undefined && 'past_due_since' in snapshot && snapshot.past_due_since !== null;
}
