import { Inject, Injectable } from '@nestjs/common';
import { Database } from '../../database/database.js';
import type { Sql } from '../../database/sql.js';
import { TransactionListeners } from '../../database/transaction-listeners.js';
import { BackgroundTasks } from '../../observability/background-tasks.js';
import { LOGGER, type Logger } from '../../observability/logger.js';
import type { OutageEntity } from './outage.entity.js';
import { OutagesRepository } from './outages.repository.js';
import { UpstreamHealth } from './upstream-health.js';

const INTERVAL_MS = 2000;

export type OutageChange = Pick<OutageEntity, 'upstream' | 'started_at' | 'recovered_at'>;

/** Makes one start and one end of each outage out of what all replicas see. No call waits for it. */
@Injectable()
export class OutagesService {
  readonly listeners = new TransactionListeners<OutageChange>();
  private reportedUntil = 0;

  constructor(
    private readonly database: Database,
    private readonly outages: OutagesRepository,
    private readonly health: UpstreamHealth,
    @Inject(LOGGER) private readonly logger: Logger,
    tasks: BackgroundTasks,
  ) {
    tasks.add('report outages', INTERVAL_MS, () => this.report());
  }

  /** A replica that has proxied nothing asks nothing. One that saw only answers makes one small read. */
  private async report(): Promise<void> {
    const now = performance.now();
    const seen = this.health.seenSince(this.reportedUntil);
    for (const { upstream, failingAt } of seen) {
      if (failingAt > this.reportedUntil)
        await this.announce((sql) => this.outages.noteFailing(sql, upstream, performance.now() - failingAt));
    }
    const working = seen.filter(({ answeredAt, failingAt }) => answeredAt > failingAt);
    // The replica that saw an outage begin may be gone, so each one looks.
    const ongoing = working.length > 0 ? await this.outages.findOngoing(this.database) : [];
    for (const { upstream, answeredAt } of working) {
      if (ongoing.includes(upstream))
        await this.announce((sql) => this.outages.noteAnswer(sql, upstream, performance.now() - answeredAt));
    }
    this.reportedUntil = now;
  }

  private async announce(note: (transaction: Sql) => Promise<OutageChange | undefined>): Promise<void> {
    const change = await this.database.transaction(async (transaction) => {
      const noted = await note(transaction);
      if (noted) await this.listeners.notify(transaction, noted);
      return noted;
    });
    if (change?.recovered_at) this.logger.info({ upstream: change.upstream }, 'an upstream has recovered');
    else if (change) this.logger.warn({ upstream: change.upstream }, 'an upstream is failing');
  }
}
