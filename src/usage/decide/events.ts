import type { Span } from '../../billing-period/calendar.js';
import { type Overage, overageRuleOf } from '../../limits/effective-limits.js';
import { passThresholds, type Threshold } from '../../limits/thresholds.js';
import type { BatchState, UsageAdjusted } from './batch-state.js';

interface TenantEvent {
  tenantId: string;
  planName: string;
  at: number;
  /** The billing period, or for a threshold the span of its quota. */
  span: Span;
}

export interface ThresholdReached extends TenantEvent, Threshold {
  type: 'threshold_reached';
}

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

export type UsageEvent = ThresholdReached | OverageCharged | OverageUndone | UsageAdjusted;

/** What a decided batch has to tell. Thresholds are marked as announced, so call it before the batch is written. */
export function collectEvents(batch: BatchState): UsageEvent[] {
  const events: UsageEvent[] = [...batch.adjustments];
  for (const { tenantId, planName, now: at, account, tenantLimits, history } of batch.tenants.values()) {
    for (const { meter, billed } of history) {
      for (const threshold of passThresholds(account, tenantLimits, meter)) {
        events.push({ type: 'threshold_reached', tenantId, planName, at, ...threshold });
      }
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
      const rule = billed > 0 && overageRuleOf(tenantLimits, meter);
      if (!rule) continue;
      events.push({
        type: 'overage_charged',
        tenantId,
        planName,
        at,
        span: account.period,
        rule,
        amount: billed,
      });
    }
  }
  return events;
}
