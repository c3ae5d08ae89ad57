import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { ApiKeyLookupService } from '../api-keys/api-key-lookup.service.js';
import type { CallResult } from '../calls/call-entry.js';
import { beforeDeadline } from '../database/answer-deadline.js';
import type { Connection } from '../database/connection.js';
import { Database } from '../database/database.js';
import { isLockTimeout } from '../database/database-errors.js';
import { ShardReader } from '../database/shards/shard-reader.js';
import { prepared, type PreparedStatement, type Sql } from '../database/sql.js';
import { TransactionListeners } from '../database/transaction-listeners.js';
import type { Amounts } from '../limits/amounts.js';
import type { Rights } from '../limits/rights.js';
import type { Cost } from '../limits/spending.js';
import { BackgroundTasks } from '../observability/background-tasks.js';
import { ExternalIdsService } from '../tenant-records/external-ids.service.js';
import type { AdjustedUsage } from './adjustments/adjustments.dto.js';
import { BatchScheduler } from './batch/batch-scheduler.js';
import { weightOf } from './batch/call-weight.js';
import { SpendingMetrics } from './batch/spending-metrics.js';
import type { BatchOptions, Locking } from './batch/worker-scheduler.js';
import {
  type AdjustCommand,
  type Call,
  type Caller,
  callOf,
  type Command,
  type KeyCaller,
  type ReservationRequest,
  type ReservationSpec,
  type SpendCommand,
  type Spender,
  type SystemCaller,
  systemCaller,
} from './call.js';
import type { CheckResult } from './check.dto.js';
import { decide } from './decide/decide.js';
import { collectEvents, type UsageEvent } from './decide/events.js';
import { LEASE_SECONDS, Leases } from './leases.js';
import type { Outcome } from './outcome.js';
import { RefusalCounter } from './refusals/refusal-counter.js';
import type { AccountRow } from './store/account-row.js';
import { AccountsRepository } from './store/accounts.repository.js';
import { BatchStore } from './store/batch-store.js';
import type { Reservation, Settlement, Usage } from './usage.dto.js';
import { pinShard } from '../database/shards/workers.js';
import { raiseFormat } from '../catalog/raise-format.js';

/** The one way to spend. Every answer is exact, and is given only after it has been committed. */
@Injectable()
export class UsageService {
  /** Told of a batch's events within its transaction, which waits for them: one statement each at most, unless it adjusts. */
  readonly listeners = new TransactionListeners<UsageEvent[]>();
  private readonly scheduler: BatchScheduler;
  private readonly leases: Leases;
  private isFormatRaised = false;
  private lockStatement: PreparedStatement | undefined;
  private readonly reads: ShardReader<Call, Outcome>;

  constructor(
    private readonly database: Database,
    private readonly accounts: AccountsRepository,
    private readonly store: BatchStore,
    private readonly keys: ApiKeyLookupService,
    private readonly externalIds: ExternalIdsService,
    private readonly metrics: SpendingMetrics,
    private readonly refusals: RefusalCounter,
    tasks: BackgroundTasks,
  ) {
    this.scheduler = new BatchScheduler(
      (calls, options) => this.runBatch(calls, options),
      database.poolSize,
      metrics,
      database.shards,
    );
    this.reads = new ShardReader(database.shards, (calls) => this.readBatch(calls));
    this.leases = new Leases(tasks, (tenantId, ids) => this.renew(tenantId, ids, LEASE_SECONDS));
  }

  spend(spender: Spender, command: SpendCommand): Promise<Outcome<Usage>> {
    return this.submit(spender, command);
  }

  /** Spends that came in one request. Each ends alone, in an outcome or an error, and one tenant's are decided in order. */
  async spendInBulk(calls: Call[]): Promise<(Outcome<Usage> | Error)[]> {
    const results = (await this.scheduler.submitInBulk(calls)) as (Outcome<Usage> | Error)[];
    // Keys were read just now, and so were JWTs, but any change to the catalog since then has outdated those.
    const renewals = calls.flatMap(({ caller, command, deadline }, index) => {
      const result = results[index];
      const isRefused = !(result instanceof Error) && result?.refusal === 'key_invalid';
      if (!isRefused || caller.kind !== 'key' || !caller.key.jwt) return [];
      return this.withCurrentKey(caller, deadline).then(
        (current) => current && { index, call: callOf(current, command) },
        (error: unknown) => void (results[index] = error as Error),
      );
    });
    const repeats = (await Promise.all(renewals)).filter((repeat) => repeat !== undefined);
    if (repeats.length === 0) return results;
    const repeated = await this.spendInBulk(repeats.map(({ call }) => call));
    for (const [place, { index }] of repeats.entries())
      results[index] = repeated[place] ?? { refusal: 'key_invalid' };
    return results;
  }

  /** Like a read, it takes no lock. */
  check(spender: Spender, cost: Cost, entitlement?: string): Promise<Outcome<CheckResult>> {
    return this.submit(spender, { kind: 'check', cost, entitlement });
  }

  adjust(caller: SystemCaller, command: AdjustCommand): Promise<Outcome<AdjustedUsage>> {
    return this.submit(caller, command);
  }

  /** `ReserveCommand` and `Lifetime` describe the request. The outcome's `held` says what was reserved. */
  async reserve(spender: Spender, request: ReservationRequest): Promise<Outcome<Reservation>> {
    const { lease, ttlSeconds = LEASE_SECONDS } = request;
    const reservationId = randomUUID();
    const askedAt = performance.now();
    const outcome = await this.submit<Reservation>(spender, {
      ...request,
      kind: 'reserve',
      reservationId,
      ttlSeconds,
    });
    if (lease && !outcome.refusal)
      this.leases.add(reservationId, outcome.body.usage.tenant_id, askedAt, lease.onLapse);
    return outcome;
  }

  /** Refuses as `reserve` would, but holds nothing. */
  tryReserve(spender: Spender, spec: ReservationSpec): Promise<Outcome<Usage>> {
    return this.submit(spender, { ...spec, kind: 'trial' });
  }

  /**
   * A proxied call is closed with a `systemCaller`, and its `result` enters the call log in the same
   * commit. Of its `actual`, meters that are neither held nor limited are left out. Repeating it charges and logs
   * once; with other amounts the repeat is `reservation_settled`.
   */
  settle(
    caller: Caller,
    reservationId: string,
    actual: Amounts,
    result?: CallResult,
  ): Promise<Outcome<Settlement>> {
    if (caller.kind === 'system') this.leases.end(reservationId);
    return this.submit(caller, { kind: 'settle', reservationId, actual, result });
  }

  release(caller: Caller, reservationId: string, result?: CallResult): Promise<Outcome<Usage>> {
    if (caller.kind === 'system') this.leases.end(reservationId);
    return this.submit(caller, { kind: 'release', reservationId, result });
  }

  /**
   * Hands a reservation over from this replica's lease to an expiry `ttlSeconds` from now, so that any replica can
   * close it later. False if it is no longer open; one that lapsed can still be settled for 24 hours. If this throws,
   * the lease goes on. Repeating it, on any replica, extends the time.
   */
  async defer(tenantId: string, reservationId: string, ttlSeconds: number): Promise<boolean> {
    const open = await this.renew(tenantId, [reservationId], ttlSeconds);
    this.leases.end(reservationId);
    return open.length > 0;
  }

  /** Enters in the log, as `lost`, those of these proxied calls whose time is up. A batch does that on loading them. */
  async logLostCalls(tenantId: string, reservationIds: string[]): Promise<void> {
    await this.renew(tenantId, reservationIds, 0);
  }

  /** Shows what a spend would find. It takes no lock, but a heavy key's read may share a turn with calls that do. Reservations that it finds expired go to a later batch. */
  read(caller: Caller): Promise<Outcome<Usage>> {
    return this.submit(caller, { kind: 'read' });
  }

  /** For choosing among upstreams. Like a read, it takes no lock, so a reservation has to confirm the choice. */
  readRights(spender: Spender, feature: string | undefined): Promise<Outcome<Rights>> {
    return this.submit(spender, { kind: 'rights', feature });
  }

  /** Any batch expires the reservations of the tenants in it. This gives an idle tenant such a batch. */
  async expireReservations(tenantId: string): Promise<void> {
    await this.renew(tenantId, [], 0);
  }

  /** Stores the periods that have ended since an idle tenant's last call. */
  async rollOver(tenantId: string): Promise<void> {
    await this.submit(systemCaller(tenantId), { kind: 'roll over' });
  }

  private async renew(tenantId: string, reservationIds: string[], ttlSeconds: number): Promise<string[]> {
    const outcome = await this.submit<{ open: string[] }>(systemCaller(tenantId), {
      kind: 'renew',
      reservationIds,
      ttlSeconds,
    });
    return outcome.refusal ? [] : outcome.body.open;
  }

  private async submit<Body>(caller: Caller, command: Command): Promise<Outcome<Body>> {
    const call = callOf(caller, command);
    const { tenantId, deadline } = call;
    // Heavy keys are as costly to read as to charge, so their reads take turns too.
    const outcome = await (isRead(call) && weightOf(call) === 0
      ? beforeDeadline(deadline, this.reads.ask(call))
      : this.scheduler.submit(call));
    if (outcome.refusal === 'key_invalid' && caller.kind === 'key') {
      const current = await this.withCurrentKey(caller, deadline);
      if (!current) return outcome;
      const isAnother = current.tenantId !== tenantId || current.key.member !== caller.key.member;
      if (isAnother && caller.keepsOwner) return { refusal: 'key_invalid', replacement: current.key };
      return this.submit(current, command);
    }
    if (outcome.refusal === 'over_limit' && outcome.needsLock && command.kind === 'trial')
      return this.submit({ ...caller, deadline }, { ...command, takesLock: true });
    if (
      outcome.refusal === 'tenant_unknown' &&
      caller.kind === 'operator' &&
      caller.externalId !== undefined
    ) {
      const currentId = await beforeDeadline(deadline, this.externalIds.lookUp(caller.externalId));
      if (currentId !== undefined && currentId !== tenantId)
        return this.submit({ ...caller, tenantId: currentId, deadline }, command);
    }
    return outcome as Outcome<Body>;
  }

  /**
   * Looks up a secret that a batch did not confirm, which also drops it from the caches. It may since have been
   * imported as another key. A JWT is outdated by any change to the catalog, and only this tells whether it is refused.
   */
  private async withCurrentKey(caller: KeyCaller, deadline: number): Promise<KeyCaller | undefined> {
    const { id, digest, jwt } = caller.key;
    const found = this.keys.lookUp(digest).then((live) => live ?? jwt?.lookUpAgain());
    const key = (await beforeDeadline(deadline, found))?.key;
    if (!key?.scopes.includes('usage') || (key.id === id && !key.jwt)) return undefined;
    return { ...caller, key, tenantId: key.tenantId, deadline };
  }

  private runBatch(calls: Call[], { timeoutMs, ...locking }: BatchOptions): Promise<(Outcome | undefined)[]> {
    if (calls.every(isRead)) return this.readBatch(calls, timeoutMs);
    return this.database.withConnection((connection) => this.commitBatch(connection, calls, locking), {
      timeoutMs,
      urgent: !locking.waitFor || Boolean(locking.late),
    });
  }

  /** Lock, decide, write, commit. An outcome is `undefined` where somebody else has the tenant's lock. */
  private async commitBatch(
    connection: Connection,
    calls: Call[],
    { waitFor, late }: Locking,
  ): Promise<(Outcome | undefined)[]> {
    const { queryRunner } = connection;
    try {
      connection.sendTogether();
      const started = queryRunner.startTransaction();
      if (!connection.needsNoSettings) await started.then(() => connection.configureTransaction());
      // They share a round trip, and run in this order.
      const [, , , locked, named] = await inOrder([
        started,
        pinShard(connection, calls[0]?.tenantId),
        waitFor &&
          this.accounts
            .waitBrieflyForLock(connection, waitFor.tenantId, waitFor.timeoutMs)
            .finally(this.metrics.lockWaitSeconds.startTimer()),
        this.lock(connection, [...tenantsOf(calls), ...(late?.tenantIds ?? [])]),
        this.store.findNamed(connection, calls),
      ]);
      const early = calls.length;
      if (late) {
        late.topUp(locked.map(({ id }) => id));
        const { reservations, members } = await this.store.findNamed(connection, calls.slice(early));
        named.reservations.push(...reservations);
        named.members.push(...members);
      }
      const tenantIds = tenantsOf(calls);
      const rows = late ? locked.filter(({ id }) => tenantIds.includes(id)) : locked;
      const batch = await this.store.load(connection, rows, calls, named);

      const decided = calls.map((call) =>
        batch.tenants.has(call.tenantId) ? decide(batch, call) : undefined,
      );
      if (!this.isFormatRaised && (batch.newMembers.size > 0 || batch.pastCounts.size > 0))
        return await this.raiseFormatInstead(connection);
      const events = collectEvents(batch);
      if (events.length > 0) await this.listeners.notify(connection, events);

      // These share one round trip too. After a failed write PostgreSQL turns the COMMIT into a ROLLBACK without
      // complaint, so each is checked. A row that did not come back is either locked or deleted.
      const missing = tenantIds.filter((id) => !batch.tenants.has(id));
      connection.sendTogether();
      const [busy] = await inOrder([
        missing.length > 0 ? this.accounts.existing(connection, missing) : undefined,
        // A late call may have been sent after a change that the lock's read did not see. If so, all are tried again.
        calls.length > early && rows[0] && this.accounts.requireSameCatalog(connection, rows[0]),
        ...this.store.write(connection, batch),
        queryRunner.commitTransaction(),
      ]);
      const outcomes = calls.map(
        (call, index) => decided[index] ?? (busy?.has(call.tenantId) ? undefined : decide(batch, call)),
      );
      this.metrics.countDecisions(calls, outcomes, batch.tenants);
      this.metrics.costs.count(batch.callEntries.values());
      this.refusals.countDecisions(calls, outcomes);
      return outcomes;
    } catch (error) {
      await connection.rollBack();
      if (waitFor && isLockTimeout(error)) return [];
      throw error;
    }
  }

  /**
   * 0.2.0 must be stopped before there is a member, or usage on a day that it would sum as closed. Two batches that each
   * did so would wait for each other, because both have read the format. So this one is given up, and its calls are
   * tried again.
   */
  private async raiseFormatInstead(connection: Connection): Promise<[]> {
    const { queryRunner } = connection;
    await queryRunner.rollbackTransaction();
    await queryRunner.startTransaction();
    await connection.configureTransaction();
    await raiseFormat(connection, 3);
    await queryRunner.commitTransaction();
    this.isFormatRaised = true;
    return [];
  }

  /** Locks the rows that nobody else has locked, and leaves out the rest. */
  private lock(transaction: Sql, tenantIds: string[]): Promise<AccountRow[]> {
    this.lockStatement ??= prepared(
      this.accounts.select(transaction).setLock('pessimistic_write').setOnLocked('skip_locked').getQuery(),
    );
    return transaction.query(this.lockStatement, [tenantIds]);
  }

  private readBatch(calls: Call[], timeoutMs?: number): Promise<Outcome[]> {
    const work = async (snapshot: Sql): Promise<Outcome[]> => {
      const batch = await this.store.load(
        snapshot,
        await this.accounts.read(snapshot, tenantsOf(calls)),
        calls,
      );
      // Until the expiry is stored, every read has to load those reservations again. If storing fails, the next read tries.
      for (const { tenantId, isChanged } of batch.tenants.values()) {
        if (isChanged) this.expireReservations(tenantId).catch(() => undefined);
      }
      const outcomes = calls.map((call) => decide(batch, call));
      // A proxied call may be refused on trial, before it waits for its upstream.
      this.refusals.countDecisions(calls, outcomes);
      return outcomes;
    };
    return this.database.transaction(work, { snapshot: true, urgent: true, timeoutMs });
  }
}

/** For statements that were sent together. One that fails takes the later ones along, so the first failure is the cause. */
async function inOrder<Results extends unknown[]>(sent: {
  [I in keyof Results]: Promise<Results[I]> | Results[I];
}): Promise<Results> {
  for (const result of await Promise.allSettled(sent)) if (result.status === 'rejected') throw result.reason;
  return Promise.all(sent);
}

function isRead({ command }: Call): boolean {
  if (command.kind === 'trial') return !command.takesLock;
  return command.kind === 'read' || command.kind === 'check' || command.kind === 'rights';
}

function tenantsOf(calls: Call[]): string[] {
  return [...new Set(calls.map(({ tenantId }) => tenantId))];
}
