import { type Overage, overageRuleOf } from '../../limits/effective-limits.js';
import { passThresholds } from '../../limits/thresholds.js';
import {
  type BatchState,
  type UsageAdjusted,
  type QuotaAlert,
  type TenantEvent,
  alertOf,
} from './batch-state.js';
import { RUN } from '../../limits/members.js';

/** Like `OverageUndone`, it tells only of overage that goes through Stripe. */
export interface OverageCharged extends TenantEvent {
  type: 'overage_charged';
  /** As it stood when the charge was decided. The stored plan may have been edited since. */
  rule: Overage;
  amount: number;
}

export interface OverageUndone extends TenantEvent {
  type: 'overage_undone';
  meter: string;
  amount: number;
}

export type UsageEvent = QuotaAlert | OverageCharged | OverageUndone | UsageAdjusted;

/** What a decided batch has to tell. Thresholds are marked as announced, so call it before the batch is written. */
export function collectEvents(batch: BatchState): UsageEvent[] {
  const events: UsageEvent[] = [...batch.adjustments];
  for (const tenant of batch.tenants.values()) {
    const { tenantId, planName, now: at, account, tenantLimits, history } = tenant;
    for (const { meter, billed, time } of history) {
      for (const threshold of passThresholds(tenant, meter))
        events.push(alertOf('threshold_reached', tenant, threshold));
      if (billed < 0)
        events.push({
          type: 'overage_undone',
          tenantId,
          planName,
          at,
          span: account.period,
          meter,
          amount: -billed,
        });
      const rule = billed > 0 && overageRuleOf(time?.ended?.limits ?? tenantLimits, meter);
      if (!rule) continue;
      events.push({
        type: 'overage_charged',
        tenantId,
        planName,
        // Stripe puts a meter event on the invoice of the period that its time is in.
        ...(time?.ended
          ? { at: time.at, span: { start: time.ended.filedAs, end: time.ended.end } }
          : { at, span: account.period }),
        rule,
        amount: billed,
      });
    }
  }
  for (const member of batch.changedMembers) {
    const tenant = batch.tenants.get(member.tenant_id);
    if (!tenant || member.kind === RUN || member.deleted_at) continue;
    for (const { meter } of member.limits.quotas) {
      for (const threshold of passThresholds(tenant, meter, member))
        events.push(alertOf('threshold_reached', tenant, threshold, member));
    }
  }
  return [...events, ...batch.alerts];
}
