import { PerWorker } from '../../database/shards/per-worker.js';
import { Shards } from '../../database/shards/shards.js';
import type { Call } from '../call.js';
import type { Outcome } from '../outcome.js';
import { ResponsePacer } from './response-pacer.js';
import type { SpendingMetrics } from './spending-metrics.js';
import { type CommitBatch, WorkerScheduler } from './worker-scheduler.js';

const OVERDUE_CHECK_INTERVAL_MS = 250;

/** Queues each call for the worker that holds its tenant. Workers share neither queue room nor places for batches. */
export class BatchScheduler {
  private readonly workers: PerWorker<WorkerScheduler>;
  private readonly overdueCheck = setInterval(() => {
    for (const worker of this.workers.all) worker.checkOverdue();
  }, OVERDUE_CHECK_INTERVAL_MS).unref();

  constructor(commit: CommitBatch, poolSize: number, metrics: SpendingMetrics, shards = new Shards()) {
    const pacer = new ResponsePacer();
    this.workers = new PerWorker(shards, () => new WorkerScheduler(commit, poolSize, metrics, shards, pacer));
    metrics.watchQueue(() => this.workers.all.reduce((sum, { queued }) => sum + queued, 0));
  }

  submit(
    { tenantId, key, isKeyless, externalId, token, command }: Call,
    queuedAt = performance.now(),
  ): Promise<Outcome> {
    return new Promise((resolve, reject) => {
      this.workers
        .of(tenantId)
        .add({ tenantId, key, isKeyless, externalId, token, command, queuedAt, resolve, reject });
    });
  }

  /** Resolves once every call has its outcome or its error. A promise for each would cost as much as deciding it. */
  submitInBulk(calls: Call[], queuedAt = performance.now()): Promise<(Outcome | Error)[]> {
    return new Promise((resolveAll) => {
      const results = new Array<Outcome | Error>(calls.length);
      let waiting = calls.length;
      if (waiting === 0) resolveAll(results);
      calls.forEach(({ tenantId, key, isKeyless, externalId, token, command }, index) => {
        const end = (result: Outcome | Error): void => {
          results[index] = result;
          if (--waiting === 0) resolveAll(results);
        };
        this.workers.of(tenantId).add({
          tenantId,
          key,
          isKeyless,
          externalId,
          token,
          command,
          queuedAt,
          isBulk: true,
          resolve: end,
          reject: end,
        });
      });
    });
  }

  stop(): void {
    clearInterval(this.overdueCheck);
  }
}
