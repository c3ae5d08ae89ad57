import { randomUUID } from 'node:crypto';
import { Injectable, type OnApplicationShutdown } from '@nestjs/common';
import { KeyDirectory } from '../auth/keys/key-directory.js';
import type { KeyGrant } from '../auth/keys/key-grant.js';
import { BatchedReader } from '../database/batched-reader.js';
import { Database } from '../database/database.js';
import { isLockTimeout } from '../database/database-errors.js';
import type { Sql, Transaction } from '../database/sql.js';
import { existingTenants } from '../database/tenant-exists.js';
import { TransactionListeners } from '../database/transaction-listeners.js';
import type { Amounts } from '../limits/amounts.js';
import { type BatchOptions, BatchScheduler } from './batch/batch-scheduler.js';
import { SpendingMetrics } from './batch/spending-metrics.js';
import type { Call, HoldOrder, Order, SpendOrder } from './call.js';
import type { Books } from './decide/books.js';
import { decide } from './decide/decide.js';
import { drawEvents, type UsageEvent } from './decide/events.js';
import type { Outcome } from './outcome.js';
import { AccountsRepository } from './store/accounts.repository.js';
import { BooksLoader } from './store/books-loader.js';
import { writeBooks } from './store/write-books.js';
import type { Reservation, Settlement, Usage } from './usage.dto.js';

/** Short, so that a stuck tenant gives its connection back to the others that are waiting. */
const LOCK_WAIT_MS = 200;

/** A tenant's key, or Tallygate itself acting for the tenant, which neither revocation nor suspension stops. */
export type Principal = KeyGrant | { tenantId: string };

/** The one way to spend. Every answer is exact, and is given only after it has been committed. */
@Injectable()
export class UsageService implements OnApplicationShutdown {
  /** Told of a batch's events within its transaction, which waits for them: one statement each at most. */
  readonly listeners = new TransactionListeners<UsageEvent[]>();
  private readonly scheduler: BatchScheduler;
  private readonly reads = new BatchedReader<Call, Outcome>((calls) => this.readBatch(calls));

  constructor(
    private readonly database: Database,
    private readonly accounts: AccountsRepository,
    private readonly loader: BooksLoader,
    private readonly keys: KeyDirectory,
    private readonly metrics: SpendingMetrics,
  ) {
    this.scheduler = new BatchScheduler(
      (calls, options) => this.commitBatch(calls, options),
      database.poolSize,
      metrics,
    );
  }

  onApplicationShutdown(): void {
    this.scheduler.stop();
  }

  spend(key: KeyGrant, order: SpendOrder): Promise<Outcome<Usage>> {
    return this.submit(key, order);
  }

  hold(key: KeyGrant, order: Omit<HoldOrder, 'kind' | 'holdId'>): Promise<Outcome<Reservation>> {
    return this.submit(key, { kind: 'hold', holdId: randomUUID(), ...order });
  }

  settle(principal: Principal, holdId: string, actual: Amounts): Promise<Outcome<Settlement>> {
    return this.submit(principal, { kind: 'settle', holdId, actual });
  }

  release(principal: Principal, holdId: string): Promise<Outcome<Usage>> {
    return this.submit(principal, { kind: 'release', holdId });
  }

  /** Shows what a spend would find, without waiting for a lock. Holds that it finds expired go to a later batch. */
  read(principal: Principal): Promise<Outcome<Usage>> {
    return this.submit(principal, { kind: 'read' });
  }

  /** Any batch expires the holds of the tenants in it. This gives an idle tenant such a batch. */
  async expireHolds(tenantId: string): Promise<void> {
    await this.scheduler.submit({ tenantId, order: { kind: 'read' } });
  }

  private async submit<Body>(principal: Principal, order: Order): Promise<Outcome<Body>> {
    const key = 'digest' in principal ? principal : undefined;
    const call = { tenantId: principal.tenantId, key, order };
    const outcome = await (order.kind === 'read' ? this.reads.ask(call) : this.scheduler.submit(call));
    if (outcome.refusal === 'key_invalid' && key) {
      // This drops the key from the cache, and finds it if it was since imported for another tenant.
      const current = (await this.keys.lookUp(key.digest))?.key;
      if (current && current.id !== key.id && current.scopes.includes('usage'))
        return this.submit(current, order);
    }
    return outcome as Outcome<Body>;
  }

  /** Lock, decide, write, commit. */
  private async commitBatch(
    calls: Call[],
    { timeoutMs, waitFor }: BatchOptions,
  ): Promise<(Outcome | undefined)[]> {
    const work = async (transaction: Transaction): Promise<[Books, (Outcome | undefined)[]]> => {
      if (waitFor)
        await this.accounts
          .waitForLock(transaction, waitFor, LOCK_WAIT_MS)
          .finally(this.metrics.lockWaitSeconds.startTimer());
      const tenantIds = tenantsOf(calls);
      const rows = await this.accounts.lockFree(transaction, tenantIds);
      const books = await this.loader.load(transaction, rows, calls);

      // A row that did not come back is either locked or deleted.
      const missing = tenantIds.filter((id) => !books.ledgers.has(id));
      const busy = missing.length > 0 ? await existingTenants(transaction, missing) : undefined;

      const outcomes = calls.map((call) => (busy?.has(call.tenantId) ? undefined : decide(books, call)));
      const events = drawEvents(books);
      if (events.length > 0) await this.listeners.notify(transaction, events);
      writeBooks(transaction, books);
      return [books, outcomes];
    };
    try {
      const [books, outcomes] = await this.database.transaction(work, { timeoutMs, urgent: !waitFor });
      this.metrics.countDecisions(calls, outcomes, books.ledgers);
      return outcomes;
    } catch (error) {
      if (waitFor && isLockTimeout(error)) return [];
      throw error;
    }
  }

  private readBatch(calls: Call[]): Promise<Outcome[]> {
    const work = async (snapshot: Sql): Promise<Outcome[]> => {
      const books = await this.loader.load(
        snapshot,
        await this.accounts.read(snapshot, tenantsOf(calls)),
        calls,
      );
      // Until the expiry is stored, every read has to load those holds again. If storing fails, the next read tries.
      for (const { tenantId, isChanged } of books.ledgers.values()) {
        if (isChanged) this.expireHolds(tenantId).catch(() => undefined);
      }
      return calls.map((call) => decide(books, call));
    };
    return this.database.transaction(work, { snapshot: true, urgent: true });
  }
}

function tenantsOf(calls: Call[]): string[] {
  return [...new Set(calls.map(({ tenantId }) => tenantId))];
}
