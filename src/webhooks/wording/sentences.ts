import { USD_MICROS } from '../../limits/amounts.js';
import { percentUsed } from '../../limits/thresholds.js';
import {
  type ChangeEvent,
  isQuotaEvent,
  type QuotaEvent,
  STATEMENT_CLOSED,
  TEST_EVENT,
  type WebhookEvent,
} from '../events.js';
import { amountOf, creditsOf, durationOf, figureOf, momentOf, nameOf, spanOf, unitsOf } from './phrases.js';

type Snapshot = Record<string, unknown>;

interface Changed {
  tenant: string;
  /** As it is now, or as it was last. */
  object: Snapshot;
  before: Snapshot | null;
}

const CHANGES: Record<ChangeEvent['type'], (changed: Changed) => string> = {
  'tenant.created': ({ tenant, object }) => `${tenant} was created on the plan ${planOf(object)}`,
  'tenant.updated': tenantUpdated,
  'tenant.usage_reset': ({ tenant }) => `The usage of ${tenant} was reset`,
  'tenant.deleted': ({ tenant }) => `${tenant} was deleted`,
  'tenant.past_due': ({ tenant }) => `The payment of ${tenant} is past due`,
  'key.created': (changed) => `${keyOf(changed)} was created`,
  'key.updated': (changed) => `${keyOf(changed)} was changed`,
  'key.rotated': (changed) => `${keyOf(changed)} was rotated`,
  'key.revoked': (changed) => `${keyOf(changed)} was revoked`,
  'member.created': ({ tenant, object }) => `${memberOf(object)} was added to ${tenant}`,
  'member.updated': ({ tenant, object }) => `${memberOf(object)} of ${tenant} was changed`,
  'member.deleted': ({ tenant, object }) => `${memberOf(object)} was removed from ${tenant}`,
  'credits.granted': ({ tenant, object }) =>
    `${tenant} was given ${creditsOf(Number(object.amount), String(object.meter))}`,
  'credits.voided': ({ tenant, object }) =>
    `${tenant} had ${creditsOf(Number(object.voided), String(object.meter))} voided`,
};

/** For a reader who hears of many tenants. `tenantName` stands in where the event itself has none. */
export function sentenceOf(event: WebhookEvent, tenantName?: string | null): string {
  if (isQuotaEvent(event)) {
    const tenant = tenantOf(event.data, tenantName);
    return `${'member' in event.data ? `${tenant}: ` : ''}${quotaSentence(event, tenant)}.`;
  }
  switch (event.type) {
    case TEST_EVENT:
      return 'This is a test from Tallygate. Alerts will appear here.';
    case 'upstream.failing':
      return `The upstream ${event.data.upstream} is failing.`;
    case 'upstream.recovered': {
      const { upstream, failing_since, recovered_at = failing_since } = event.data;
      const duration = durationOf(Date.parse(recovered_at) - Date.parse(failing_since));
      return `The upstream ${upstream} is working again, after ${duration}.`;
    }
    case STATEMENT_CLOSED: {
      const { total, currency, period_end, timezone } = event.data;
      return `${tenantOf(event.data, tenantName)} owes ${total} ${currency.toUpperCase()} for the period that ended on ${momentOf(period_end, timezone)}.`;
    }
    default: {
      const { tenant_id, before, after } = event.data;
      const object = { ...(after ?? before) };
      const tenant = tenantOf({ ...(event.type.startsWith('tenant.') && object), tenant_id }, tenantName);
      return `${CHANGES[event.type]({ tenant, object, before: before && { ...before } })}.`;
    }
  }
}

export function mailOf(event: QuotaEvent): { subject: string; text: string } {
  const { data } = event;
  const tenant = tenantOf(data);
  const subject = quotaSentence(event, tenant);
  const renews = data.period !== 'lifetime' && !data.of_credits && data.limit > 0;
  const owner = 'member' in data ? `${ownerOf(data, tenant)}, a member of ${tenant}` : tenant;
  const paragraphs = [
    `${subject}.`,
    ...(renews ? [`The quota starts again on ${momentOf(data.period_end, data.timezone)}.`] : []),
    `You get this mail because your address is listed for the alerts of ${owner}.`,
  ];
  return { subject, text: `${paragraphs.join('\n\n')}\n` };
}

function quotaSentence({ type, data }: QuotaEvent, tenant: string): string {
  const { meter, used, limit, percent } = data;
  const owner = ownerOf(data, tenant);
  if (type === 'overage.started') {
    return limit === 0
      ? `${owner} has started to use overage${meter === USD_MICROS ? '' : ` of ${unitsOf(meter)}`} for ${spanOf(data)}`
      : `${owner} has used up its ${allowanceOf(data)}, and is now in overage`;
  }
  if (limit === 0)
    return `${owner} had a call refused, because it has no ${meter === USD_MICROS ? 'budget' : unitsOf(meter)} to spend`;
  const use = `${owner} has used ${figureOf(used, meter)} of its ${allowanceOf(data)}`;
  if (percent === undefined) return `${use}, and a call was refused`;
  // One charge can pass several thresholds, whose sentences would otherwise be the same.
  return percentUsed(used, limit) > percent ? `${use}, which is over ${percent}%` : use;
}

function allowanceOf(data: QuotaEvent['data']): string {
  if (data.of_credits) return creditsOf(data.limit, data.meter);
  const amount = amountOf(data.limit, data.meter);
  return data.period === 'lifetime' ? `lifetime limit of ${amount}` : `${amount} for ${spanOf(data)}`;
}

function ownerOf(data: QuotaEvent['data'], tenant: string): string {
  return 'member' in data ? memberOf({ name: data.member_name, id: data.member }) : tenant;
}

function tenantOf(
  { tenant_id, name, external_id }: { tenant_id: string; name?: unknown; external_id?: unknown },
  otherwise?: string | null,
): string {
  return nameOf(name, external_id, otherwise) ?? `Tenant ${tenant_id}`;
}

function memberOf({ name, id }: Snapshot): string {
  return nameOf(name, id) ?? 'A member';
}

function keyOf({ tenant, object }: Changed): string {
  const name = nameOf(object.name);
  return name ? `The key "${name}" of ${tenant}` : `A key of ${tenant}`;
}

function planOf({ plan_name }: Snapshot): string {
  return `"${nameOf(plan_name) ?? ''}"`;
}

function tenantUpdated({ tenant, object, before }: Changed): string {
  if (before && before.status !== object.status)
    return `${tenant} ${object.status === 'suspended' ? 'was suspended' : 'is active again'}`;
  if (before && before.plan_name !== object.plan_name)
    return `${tenant} moved from the plan ${planOf(before)} to ${planOf(object)}`;
  return `${tenant} was changed`;
}
