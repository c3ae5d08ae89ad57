import type { Histogram } from 'prom-client';
import type { Metrics } from '../../observability/metrics.js';
import { PRIORITIES } from '../../plans/queue-terms.js';
import type { PoolStatus } from './seat-pool.js';

const BUCKETS = [0.005, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300];

export class SeatMetrics {
  readonly waitSeconds: Histogram<'upstream'>;

  constructor(metrics: Metrics, read: () => Map<string, PoolStatus>) {
    this.waitSeconds = metrics.histogram(
      'proxy_wait_seconds',
      'How long calls waited for a seat at an upstream, whether or not they got one.',
      BUCKETS,
      ['upstream'],
    );
    metrics.labelledGauge('proxy_waiting', 'Calls that wait for a seat.', ['upstream', 'priority'], () =>
      [...read()].flatMap(([upstream, { waiting }]) =>
        PRIORITIES.map((priority): [Record<'upstream' | 'priority', string>, number] => [
          { upstream, priority },
          waiting[priority],
        ]),
      ),
    );
    metrics.labelledGauge('proxy_in_flight', 'Calls that have a seat on this replica.', ['upstream'], () =>
      [...read()].map(([upstream, { inFlight }]) => [{ upstream }, inFlight]),
    );
    metrics.labelledGauge('proxy_cap', 'The present cap, which all replicas share.', ['upstream'], () =>
      [...read()].flatMap(([upstream, { cap }]) => (cap ? [[{ upstream }, cap]] : [])),
    );
  }
}
