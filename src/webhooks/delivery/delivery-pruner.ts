import { Inject, Injectable, type OnApplicationBootstrap, type OnModuleDestroy } from '@nestjs/common';
import { Database } from '../../database/database.js';
import { databaseNow } from '../../database/sql.js';
import { LOGGER, type Logger } from '../../observability/logger.js';
import { PeriodicTask } from '../../observability/periodic-task.js';
import { deleteFinishedDeliveries } from '../deliveries.repository.js';

const INTERVAL_MS = 10 * 60_000;
const RETENTION_MS = 30 * 24 * 3_600_000;
const ROWS_PER_STATEMENT = 2000;

@Injectable()
export class DeliveryPruner implements OnApplicationBootstrap, OnModuleDestroy {
  private readonly task: PeriodicTask;

  constructor(
    private readonly database: Database,
    @Inject(LOGGER) logger: Logger,
  ) {
    this.task = new PeriodicTask('prune deliveries', INTERVAL_MS, logger, (stopping) => this.prune(stopping));
  }

  onApplicationBootstrap(): void {
    this.task.start();
  }

  onModuleDestroy(): Promise<void> {
    return this.task.stop();
  }

  private async prune(stopping: AbortSignal): Promise<void> {
    const before = new Date((await databaseNow(this.database)) - RETENTION_MS);
    let deleted: number;
    do {
      deleted = await deleteFinishedDeliveries(this.database, before, ROWS_PER_STATEMENT);
    } while (deleted === ROWS_PER_STATEMENT && !stopping.aborted);
  }
}
