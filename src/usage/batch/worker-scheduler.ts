import { setImmediate as afterPendingIo, setTimeout as sleep } from 'node:timers/promises';
import { MAX_ANSWER_WAIT_MS, MIN_TRANSACTION_MS } from '../../database/answer-deadline.js';
import { DatabaseUnavailable } from '../../database/database-errors.js';
import type { Shards } from '../../database/shards/shards.js';
import type { Call } from '../call.js';
import type { Outcome } from '../outcome.js';
import { CallQueue, type QueuedCall, type Turn } from './call-queue.js';
import { learnWeight } from './call-weight.js';
import type { ResponsePacer } from './response-pacer.js';
import { SharedRows } from './shared-rows.js';
import type { FailureReason, SpendingMetrics } from './spending-metrics.js';

const MIN_TENANTS_IN_A_SECOND_BATCH = 48;
const SLOW_BATCH_MS = 100;
/** Short, so that a stuck tenant gives its connection back to the others that are waiting. */
const WAIT_APART_MS = 200;
/** Several replicas' batches pass in this time. A row that stays locked for longer is held by something else. */
const WAIT_FOR_SHARED_ROW_MS = 100;
const MIN_SHARE_MISSED_TO_GIVE_WAY = 0.1;
const MAX_GIVE_WAY_MS = 25;
const OVERDUE_CHECK_INTERVAL_MS = 250;
/** So that a tenant's heavy calls take up a quarter of the time. */
const REST_PER_WORK = 3;
/** A turn that was slow for another reason, such as a lock, earns no more rest than its weight explains. */
const MAX_REST_MS_PER_WEIGHT = 0.005;

/** Shared, because capturing a stack for each shed call would add to the overload. */
const QUEUE_FULL = new DatabaseUnavailable('The queue of calls is full');
const WAITED_TOO_LONG = new DatabaseUnavailable(
  `The call did not get its turn within ${MAX_ANSWER_WAIT_MS - MIN_TRANSACTION_MS} ms`,
);

export interface Locking {
  /** A row to wait for before any other is locked. If it stays locked, no call is decided. */
  waitFor?: { tenantId: string; timeoutMs: number };
  /** More tenants to lock. Once told which rows were had, `topUp` appends their new calls to the batch's. */
  late?: { tenantIds: string[]; topUp(lockedIds: string[]): void };
}

export interface BatchOptions extends Locking {
  timeoutMs: number;
}

/** Commits a batch. An outcome is `undefined` where the tenant's row was locked by somebody else. */
export type CommitBatch = (calls: Call[], options: BatchOptions) => Promise<(Outcome | undefined)[]>;

/**
 * Group commit on one worker. A batch is one shard's, skips locked rows, and the next is whatever arrived meanwhile.
 * When many other tenants are ready, or another shard's, a second batch runs beside the first, so that the process has
 * work while one commits. Tenants whose rows stay locked wait apart, on a few connections of their own.
 */
export class WorkerScheduler {
  private readonly shardOf = (tenantId: string): number => this.shards.of(tenantId).id;
  private readonly queue = new CallQueue(this.shardOf);
  private readonly sharedRows = new SharedRows(this.shardOf);
  /** How many of each may run at once. */
  private readonly connections: { batches: number; waiters: number };
  private batches = 0;
  private waiters = 0;
  private overdueCheck: NodeJS.Timeout | undefined;
  private readonly underWay = new Set<{ shard?: number; tenants: number; startedAt: number }>();

  constructor(
    private readonly commit: CommitBatch,
    poolSize: number,
    private readonly metrics: SpendingMetrics,
    private readonly shards: Shards,
    private readonly pacer: ResponsePacer,
  ) {
    const quarter = Math.ceil(poolSize / 4);
    const workers = new Set(shards.all.map(({ node }) => node)).size;
    this.connections = { batches: Math.min(quarter, 2), waiters: Math.ceil(quarter / workers) };
  }

  get queued(): number {
    return this.queue.size;
  }

  add(call: QueuedCall): void {
    if (!this.queue.add(call)) this.fail(call, QUEUE_FULL);
    this.startBatches();
    this.overdueCheck ??= setInterval(this.checkOverdue.bind(this), OVERDUE_CHECK_INTERVAL_MS).unref();
  }

  private checkOverdue(): void {
    for (const call of this.queue.removeDueBefore(performance.now() + MIN_TRANSACTION_MS))
      this.fail(call, WAITED_TOO_LONG);
    // Callers that wait behind a slow batch may send nothing more.
    this.startBatches();
    if (this.queue.size + this.batches + this.waiters > 0) return;
    clearInterval(this.overdueCheck);
    this.overdueCheck = undefined;
  }

  private startBatches(): void {
    if (this.isWorthABatch(this.batches)) void this.runBatches();
  }

  private async runBatches(): Promise<void> {
    this.batches++;
    do {
      // Requests that have already reached their sockets join this batch instead of the next.
      await afterPendingIo();
      const shard = this.queue.nextShard;
      const turns = this.queue.takeBatch();
      const batch = { shard, tenants: turns.length, startedAt: performance.now() };
      this.underWay.add(batch);
      await this.serveBatch(turns);
      this.underWay.delete(batch);
      this.startWaiters();
      const pauseMs = this.timeToGiveWay(turns, batch.startedAt);
      if (pauseMs >= 1) await sleep(pauseMs);
    } while (this.isWorthABatch(this.batches - 1));
    this.batches--;
  }

  /** Each batch costs the same round trips and fsync, so a second waits to be as large as a first that is on time. */
  private isWorthABatch(running: number): boolean {
    const ready = this.queue.readyTenants;
    if (running === 0) return ready > 0;
    if (running >= this.connections.batches || ready === 0) return false;
    const [first] = this.underWay;
    if (!first) return false;
    if (this.shards.all.length > 1 && first.shard !== this.queue.nextShard) return true;
    return (
      ready >= MIN_TENANTS_IN_A_SECOND_BATCH &&
      (ready >= first.tenants || performance.now() - first.startedAt > SLOW_BATCH_MS)
    );
  }

  /**
   * A batch that ran into other replicas' leaves them as much time as it took. The next one is larger for it, and
   * fewer rows are locked at any moment. A row that was missed before does not count, since it may be stuck.
   */
  private timeToGiveWay(turns: Turn[], startedAt: number): number {
    const missed = turns.filter(({ tenantId }) => (this.queue.missedSince(tenantId) ?? 0) > startedAt).length;
    if (missed === 0 || missed < turns.length * MIN_SHARE_MISSED_TO_GIVE_WAY) return 0;
    return Math.min(performance.now() - startedAt, MAX_GIVE_WAY_MS);
  }

  private startWaiters(): void {
    while (this.waiters < this.connections.waiters) {
      const [turn] = this.queue.takeBusy(1);
      if (!turn) return;
      this.waiters++;
      const waitFor = { tenantId: turn.tenantId, timeoutMs: WAIT_APART_MS };
      void this.serve([turn], this.callsInTime([turn]), { waitFor }).then(() => {
        this.waiters--;
        // A batch tries all the busy tenants, so none depends on a waiter coming free.
        if (this.batches === 0) void this.runBatches();
      });
    }
  }

  /**
   * Replicas that want the same few rows would each get only some of them, so all wait for the first row's lock.
   * Such a batch is completed only when its turn has come, and so takes in all that arrived during the wait.
   */
  private async serveBatch(turns: Turn[]): Promise<void> {
    const calls = this.callsInTime(turns);
    const tenantIds = this.sharedRows.inTheWayOf(turns, performance.now());
    const [first] = tenantIds;
    if (first === undefined) return this.serve(turns, calls);

    const lock = { isAwaited: true };
    const topUp = (lockedIds: string[]): void => {
      if (lock.isAwaited) calls.push(...this.queue.topUp(turns, lockedIds));
      lock.isAwaited = false;
    };
    const waitFor = { tenantId: first, timeoutMs: WAIT_FOR_SHARED_ROW_MS };
    await this.serve(turns, calls, { waitFor, late: { tenantIds, topUp } });
    // Its turn never came. The row may be stuck, and nobody is to wait behind it twice.
    if (lock.isAwaited) this.sharedRows.forget();
    lock.isAwaited = false;
  }

  /** A busy tenant's calls are seldom in the queue when it is checked for overdue ones. */
  private callsInTime(turns: Turn[]): QueuedCall[] {
    const inTime: QueuedCall[] = [];
    const earliest = performance.now() + MIN_TRANSACTION_MS;
    for (const { calls } of turns) {
      for (const call of calls) {
        if (call.deadline >= earliest) inTime.push(call);
        else this.fail(call, WAITED_TOO_LONG);
      }
    }
    return inTime;
  }

  private async serve(turns: Turn[], batch: QueuedCall[], locking: Locking = {}): Promise<void> {
    const startedAt = performance.now();
    const unserved = new Set(batch.length > 0 ? await this.answer(batch, locking) : []);
    const now = performance.now();
    for (const { tenantId, calls, weight } of turns) {
      const missed = unserved.size > 0 ? calls.filter((call) => unserved.has(call)) : undefined;
      const wasBrieflyLocked = now - (this.queue.missedSince(tenantId) ?? -Infinity) < WAIT_FOR_SHARED_ROW_MS;
      if (missed?.length) this.sharedRows.noteMissed(tenantId, now);
      else if (wasBrieflyLocked || (locking.late && this.sharedRows.has(tenantId)))
        this.sharedRows.noteServed(tenantId, now);
      this.queue.handBack(tenantId, missed);
      if (weight > 0 && !missed?.length)
        this.rest(tenantId, Math.min((now - startedAt) * REST_PER_WORK, weight * MAX_REST_MS_PER_WEIGHT));
    }
  }

  private rest(tenantId: string, restMs: number): void {
    if (restMs < 1) return;
    this.queue.setResting(tenantId, true);
    setTimeout(() => {
      this.queue.setResting(tenantId, false);
      this.startBatches();
    }, restMs);
  }

  /** Answers the calls after their COMMIT, and returns those whose row was locked. Never throws. */
  private async answer(calls: QueuedCall[], locking: Locking): Promise<QueuedCall[]> {
    const timeoutMs =
      calls.reduce((time, { deadline }) => Math.min(time, deadline), Infinity) - performance.now();
    let isCommitted = false;
    try {
      if (timeoutMs <= 0) throw WAITED_TOO_LONG;
      const outcomes = await this.commit(calls, { timeoutMs, ...locking });
      isCommitted = true;
      return this.deliver(calls, outcomes);
    } catch (error) {
      // An unavailable database may have committed, so that is never tried again.
      if (isCommitted || error instanceof DatabaseUnavailable || calls.length === 1) {
        for (const call of calls) this.fail(call, error);
        return [];
      }
      // Anything else was rolled back. Halving finds the call at fault and lets the others through.
      const half = Math.ceil(calls.length / 2);
      const again = { waitFor: locking.waitFor };
      const unserved = await this.answer(calls.slice(0, half), again);
      // A call must not overtake an earlier one of its tenant that found the row locked.
      const missed = new Set(unserved.map(({ tenantId }) => tenantId));
      const rest: QueuedCall[] = [];
      for (const call of calls.slice(half)) (missed.has(call.tenantId) ? unserved : rest).push(call);
      return rest.length > 0 ? [...unserved, ...(await this.answer(rest, again))] : unserved;
    }
  }

  private deliver(calls: QueuedCall[], outcomes: (Outcome | undefined)[]): QueuedCall[] {
    const now = performance.now();
    const unserved = calls.filter((call, index) => {
      const outcome = outcomes[index];
      if (!outcome) return true;
      this.metrics.callSeconds.observe((now - call.deadline + MAX_ANSWER_WAIT_MS) / 1000);
      learnWeight(call, outcome);
      // Calls in bulk share one response, so there is nothing to spread out.
      if (call.isBulk) call.resolve(outcome);
      else this.pacer.add(call, outcome);
      return false;
    });
    if (unserved.length < calls.length) this.metrics.batchSize.observe(calls.length - unserved.length);
    if (unserved.length > 0)
      this.metrics.lockMisses.inc(new Set(unserved.map(({ tenantId }) => tenantId)).size);
    return unserved;
  }

  private fail(call: QueuedCall, error: unknown): void {
    this.metrics.failures.inc({ reason: reasonOf(error) });
    call.reject(error);
  }
}

function reasonOf(error: unknown): FailureReason {
  if (error === QUEUE_FULL) return 'shed';
  if (error === WAITED_TOO_LONG) return 'timeout';
  return error instanceof DatabaseUnavailable ? 'database' : 'fault';
}
