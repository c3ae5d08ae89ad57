import { Injectable } from '@nestjs/common';
import type { Counter, Histogram } from 'prom-client';
import { CostMetrics } from '../../calls/costs/cost-metrics.js';
import { Metrics, SECONDS_BUCKETS } from '../../observability/metrics.js';
import type { Call } from '../call.js';
import type { TenantState } from '../decide/batch-state.js';
import type { Outcome } from '../outcome.js';

/** A plan's name may be a label that is made up for each tenant. */
const MAX_PLAN_LABELS = 100;
const OTHER_PLANS = '(other)';
const UNKNOWN_PLAN = '(unknown)';
const BATCH_SIZE_BUCKETS = [1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048];
const FAILURE_REASONS = ['shed', 'timeout', 'database', 'fault'] as const;

export type FailureReason = (typeof FAILURE_REASONS)[number];

@Injectable()
export class SpendingMetrics {
  readonly batchSize: Histogram;
  readonly callSeconds: Histogram;
  readonly lockWaitSeconds: Histogram;
  readonly lockMisses: Counter;
  readonly failures: Counter<'reason'>;
  readonly costs: CostMetrics;
  private readonly decisions: Counter<'outcome' | 'plan'>;
  private readonly planLabels = new Set<string>();

  constructor(private readonly metrics: Metrics) {
    this.costs = new CostMetrics(metrics);
    this.decisions = metrics.counter('decisions_total', 'Spends and reservations that were decided.', [
      'outcome',
      'plan',
    ]);
    this.failures = metrics.counter('undecided_calls_total', 'Queued calls that failed without a decision.', [
      'reason',
    ]);
    for (const reason of FAILURE_REASONS) this.failures.inc({ reason }, 0);
    this.callSeconds = metrics.histogram(
      'decision_seconds',
      'From joining the queue to the COMMIT.',
      SECONDS_BUCKETS,
    );
    this.batchSize = metrics.histogram('batch_size', 'Calls decided in one transaction.', BATCH_SIZE_BUCKETS);
    this.lockMisses = metrics.counter('lock_misses_total', 'Times that a batch found a tenant’s row locked.');
    this.lockWaitSeconds = metrics.histogram(
      'lock_wait_seconds',
      'Waits for a busy tenant’s row.',
      SECONDS_BUCKETS,
    );
  }

  watchQueue(depth: () => number): void {
    this.metrics.gauge('queue_depth', 'Calls that wait for a batch.', depth);
  }

  /** Adds up a committed batch first, because a labelled counter is slow to reach once for every call. */
  countDecisions(calls: Call[], outcomes: (Outcome | undefined)[], tenants: Map<string, TenantState>): void {
    const totals: { outcome: string; plan: string; count: number }[] = [];
    calls.forEach(({ tenantId, caller, command }, index) => {
      const decided = outcomes[index];
      if (
        !decided ||
        (command.kind !== 'spend' && command.kind !== 'reserve') ||
        decided.refusal === 'catalog_changed' ||
        // It is looked up again, and most often admitted then.
        (decided.refusal === 'key_invalid' && caller.kind === 'key' && caller.key.jwt)
      )
        return;
      const outcome = labelOf(decided);
      const plan = this.planLabel(tenants.get(tenantId)?.planName);
      const counters = totals.find((other) => other.outcome === outcome && other.plan === plan);
      if (counters) counters.count++;
      else totals.push({ outcome, plan, count: 1 });
    });
    for (const { outcome, plan, count } of totals) this.decisions.inc({ outcome, plan }, count);
  }

  private planLabel(name: string | undefined): string {
    if (name === undefined) return UNKNOWN_PLAN;
    if (this.planLabels.size < MAX_PLAN_LABELS) this.planLabels.add(name);
    return this.planLabels.has(name) ? name : OTHER_PLANS;
  }
}

function labelOf(outcome: Outcome): string {
  if (!outcome.refusal) return outcome.replayed ? 'replayed' : 'allowed';
  // The label is part of the released metrics.
  if (outcome.refusal === 'too_many_reservations') return 'too_many_holds';
  if (outcome.refusal !== 'over_limit') return outcome.refusal;
  return outcome.violations.some(({ reading }) => reading.kind === 'quota')
    ? 'quota_exceeded'
    : 'rate_limited';
}
