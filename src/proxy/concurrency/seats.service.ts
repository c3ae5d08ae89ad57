import { type BeforeApplicationShutdown, Inject, Injectable } from '@nestjs/common';
import { LOGGER, type Logger } from '../../observability/logger.js';
import { Metrics } from '../../observability/metrics.js';
import { SeatLease } from './seat-lease.js';
import { SeatMetrics } from './seat-metrics.js';
import { type PoolStatus, SeatPool } from './seat-pool.js';
import { SeatsRepository } from './seats.repository.js';
import { TenantTerms } from './tenant-terms.js';

/** This replica's seats at the upstreams that have a cap. It has a pool only for those that it has lately called. */
@Injectable()
export class SeatsService implements BeforeApplicationShutdown {
  readonly metrics: SeatMetrics;
  private readonly pools = new Map<string, SeatPool>();
  private isClosing = false;

  constructor(
    readonly terms: TenantTerms,
    private readonly repository: SeatsRepository,
    metrics: Metrics,
    @Inject(LOGGER) private readonly logger: Logger,
  ) {
    this.metrics = new SeatMetrics(metrics, () => this.status());
  }

  async beforeApplicationShutdown(): Promise<void> {
    await Promise.all([...this.pools.values()].map((pool) => pool.end()));
  }

  /** For when this replica starts to shut down. Its callers are better off in another's queue. */
  closeQueues(): void {
    this.isClosing = true;
    for (const pool of this.pools.values()) pool.closeQueue();
  }

  /** By upstream, as this replica sees it. */
  status(): Map<string, PoolStatus> {
    return new Map([...this.pools].map(([upstream, pool]) => [upstream, pool.status]));
  }

  /** Use it at once: a pool that stands idle is ended. */
  poolOf(upstream: string, limit: number): SeatPool {
    const pool = this.pools.get(upstream) ?? this.open(upstream);
    pool.expect(limit);
    return pool;
  }

  private open(upstream: string): SeatPool {
    const pool: SeatPool = new SeatPool(
      (holder) => new SeatLease(upstream, holder, this.repository, this.logger),
      () => {
        this.pools.delete(upstream);
        void pool.end();
      },
    );
    if (this.isClosing) pool.closeQueue();
    this.pools.set(upstream, pool);
    return pool;
  }
}
