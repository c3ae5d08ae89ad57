import { setImmediate as afterPendingWork, setTimeout as sleep } from 'node:timers/promises';
import { DatabaseUnavailable } from './database-errors.js';
import { KeyedMutex } from './keyed-mutex.js';

const MAX_WAITING_PER_TENANT = 100;
const MAX_WAIT_MS = 4000;
/** So that a tenant's reads take up a quarter of the time. */
const REST_PER_WORK = 3;

const NO_TURN = new DatabaseUnavailable('Too many reads of one tenant’s history are waiting');

/** A history can be long, and no limit counts reading it. So a tenant reads one at a time, and rests in between. */
export class ReadingTurns {
  private readonly mutex = new KeyedMutex();
  private readonly waiting = new Map<string, number>();

  take<Result>(tenantId: string, read: () => Promise<Result>): Promise<Result> {
    if ((this.waiting.get(tenantId) ?? 0) >= MAX_WAITING_PER_TENANT) return Promise.reject(NO_TURN);
    this.countWaiting(tenantId, 1);
    return new Promise((resolve, reject) => {
      let isOverdue = false;
      const timer = setTimeout(() => {
        isOverdue = true;
        reject(NO_TURN);
      }, MAX_WAIT_MS);
      void this.mutex.take(tenantId, async () => {
        this.countWaiting(tenantId, -1);
        if (isOverdue) return;
        clearTimeout(timer);
        const startedAt = performance.now();
        await read().then(resolve, reject);
        // Writing the answer out is part of the work.
        await afterPendingWork();
        await sleep((performance.now() - startedAt) * REST_PER_WORK, undefined, { ref: false });
      });
    });
  }

  private countWaiting(tenantId: string, change: 1 | -1): void {
    const count = (this.waiting.get(tenantId) ?? 0) + change;
    if (count > 0) this.waiting.set(tenantId, count);
    else this.waiting.delete(tenantId);
  }
}
