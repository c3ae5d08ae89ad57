import { Injectable } from '@nestjs/common';
import { ApiKeyLookupService } from '../../api-keys/api-key-lookup.service.js';
import { CallLogService } from '../../calls/call-log.service.js';
import type { Sql } from '../../database/sql.js';
import { countsPerKey } from '../../limits/effective-limits.js';
import { ServiceTokenLookupService } from '../../operators/service-token-lookup.service.js';
import { PlanCache } from '../../plans/plan-cache.js';
import type { Call, Caller } from '../call.js';
import { idempotencyId, BatchState, type ChargedKey, type ReservationRecord } from '../decide/batch-state.js';
import { expireReservations } from '../decide/reservations.js';
import { NO_KEY_ID } from '../no-key.js';
import { type AccountRow, currentAccount, planOf } from './account-row.js';
import { AccountsRepository } from './accounts.repository.js';
import { EndedPeriodsRepository } from './ended-periods.repository.js';
import { PastCountsRepository } from './past-counts.repository.js';
import { listPastCounts } from '../decide/records.js';
import { IdempotencyRepository } from './idempotency.repository.js';
import { ReservationsRepository } from './reservations.repository.js';
import { KeyCountersRepository } from './key-counters.repository.js';
import { MemberRecordsService } from '../../member-records/member-records.service.js';
import type { WantedMember, ChainRow } from '../../member-records/member-row.js';
import { memberStateOf } from '../decide/members.js';
import { storedIdempotencyKey } from '../decide/idempotency.js';

/** What calls name: reservations, and members with their ancestors. */
export interface Named {
  reservations: ReservationRecord[];
  members: ChainRow[];
}

/** Turns rows into a `BatchState`, and a decided one into rows. */
@Injectable()
export class BatchStore {
  constructor(
    private readonly plans: PlanCache,
    private readonly keys: ApiKeyLookupService,
    private readonly tokens: ServiceTokenLookupService,
    private readonly accounts: AccountsRepository,
    private readonly reservations: ReservationsRepository,
    private readonly keyCounters: KeyCountersRepository,
    private readonly members: MemberRecordsService,
    private readonly idempotency: IdempotencyRepository,
    private readonly callLog: CallLogService,
    private readonly periods: EndedPeriodsRepository,
    private readonly pastCounts: PastCountsRepository,
  ) {}

  /** It needs no tenant's row, so it can be sent right behind the lock. */
  async findNamed(sql: Sql, calls: Call[]): Promise<Named> {
    const wanted = reservationsNamedBy(calls);
    const [reservations, members] = await Promise.all([
      wanted.length > 0 ? this.reservations.find(sql, wanted) : [],
      this.members.findChains(sql, membersNamedBy(calls)),
    ]);
    return { reservations, members };
  }

  /**
   * Gathers what some calls need beyond their tenants' rows. For a usual batch that is nothing, and no statement
   * is run. Each read is a statement of its own after the lock, so it sees all that the last holder wrote.
   */
  async load(sql: Sql, rows: AccountRow[], allCalls: Call[], named?: Named): Promise<BatchState> {
    const batch = new BatchState();
    const plans = await this.plans.plansOf(sql, rows);
    for (const row of rows) {
      const plan = planOf(row, plans);
      batch.tenants.set(row.id, {
        tenantId: row.id,
        externalId: row.external_id,
        planName: row.plan_name,
        isSuspended: row.status === 'suspended',
        keyVersion: row.key_version,
        catalogVersion: row.catalog_version,
        now: row.now,
        tenantLimits: plan.limits,
        account: currentAccount(row, plan),
        history: [],
        isChanged: false,
      });
    }
    const calls = allCalls.filter(({ tenantId }) => batch.tenants.has(tenantId));
    await this.reloadOutdatedKeys(sql, batch, calls);
    await this.findRevokedTokens(sql, batch, allCalls, rows[0]?.catalog_version);
    const { reservations, members } = named ?? (await this.findNamed(sql, calls));
    for (const reservation of reservations) {
      if (batch.tenants.has(reservation.tenantId)) batch.reservations.set(reservation.id, reservation);
    }
    const nextExpiries = await this.loadExpired(sql, batch);
    await this.loadKeyCounters(sql, batch, calls);
    await this.loadMembers(sql, batch, members);
    await this.loadIdempotencyRecords(sql, batch, calls);
    if (calls.some(isLate)) await this.loadPast(sql, batch, calls);
    expireReservations(batch, nextExpiries);
    return batch;
  }

  /** Sends what the batch changed, without waiting for the answers. A batch of refusals writes nothing, unless it announces one. */
  write(transaction: Sql, batch: BatchState): Promise<unknown>[] {
    const changed = [...batch.tenants.values()].filter(({ isChanged }) => isChanged);
    if (changed.length === 0) return [];
    const { changedKeyCounters, changedReservations, newIdempotencyRecords } = batch;
    const sent: Promise<unknown>[] = [];
    if (changedKeyCounters.size > 0) sent.push(this.keyCounters.write(transaction, [...changedKeyCounters]));
    const { changedMembers, newMembers } = batch;
    if (newMembers.size > 0) sent.push(this.members.save(transaction, [...newMembers]));
    if (changedMembers.size > 0) sent.push(this.members.writeCounters(transaction, [...changedMembers]));
    const withMembers = changed.filter(({ memberHistory }) => memberHistory);
    if (withMembers.length > 0) sent.push(this.accounts.writeMemberHistory(transaction, withMembers));
    if (changedReservations.size > 0)
      sent.push(this.reservations.write(transaction, [...changedReservations]));
    if (newIdempotencyRecords.length > 0)
      sent.push(this.idempotency.write(transaction, newIdempotencyRecords));
    if (batch.callEntries.size > 0)
      sent.push(this.callLog.append(transaction, [...batch.callEntries.values()]));
    const withEnded = changed.filter(({ account }) => account.ended);
    if (withEnded.length > 0) sent.push(this.periods.write(transaction, withEnded));
    sent.push(this.accounts.writeWithHistory(transaction, changed));
    return sent;
  }

  private async reloadOutdatedKeys(sql: Sql, batch: BatchState, calls: Call[]): Promise<void> {
    const digests = new Set<string>();
    for (const { tenantId, caller } of calls) {
      if (
        caller.kind === 'key' &&
        !caller.key.jwt &&
        caller.key.keyVersion !== batch.tenants.get(tenantId)?.keyVersion
      )
        digests.add(caller.key.digest);
    }
    if (digests.size === 0) return;
    for (const [digest, { key }] of await this.keys.load(sql, digests)) batch.reloadedKeys.set(digest, key);
  }

  private async findRevokedTokens(
    sql: Sql,
    batch: BatchState,
    calls: Call[],
    catalogVersion?: number,
  ): Promise<void> {
    const digests = new Set<string>();
    for (const { caller } of calls) {
      const token = caller.kind === 'system' ? undefined : caller.token;
      if (token && token.catalogVersion !== catalogVersion) digests.add(token.digest);
    }
    if (digests.size === 0) return;
    const live = await this.tokens.load(sql, digests);
    for (const digest of digests) if (!live.has(digest)) batch.revokedTokens.add(digest);
  }

  /** Returns, for each tenant whose reservations were due, when the first of the remaining ones expires. */
  private async loadExpired(sql: Sql, batch: BatchState): Promise<Map<string, number | null>> {
    const due = [...batch.tenants.values()].filter(
      ({ account, now }) => account.reservations && account.reservations.firstExpiry <= now,
    );
    const now = due[0]?.now;
    if (now === undefined) return new Map();
    const tenantIds = due.map(({ tenantId }) => tenantId);
    for (const reservation of await this.reservations.findExpired(sql, tenantIds, now))
      batch.reservations.set(reservation.id, reservation);
    return this.reservations.findNextExpiries(sql, tenantIds, now);
  }

  private async loadKeyCounters(sql: Sql, batch: BatchState, calls: Call[]): Promise<void> {
    const tenantByCountersId = new Map<string, string>();
    const want = (tenantId: string, { countersId, limits }: ChargedKey): void => {
      const tenant = batch.tenants.get(tenantId);
      if (tenant && countersId !== NO_KEY_ID && countsPerKey(tenant.tenantLimits, limits))
        tenantByCountersId.set(countersId, tenantId);
    };
    // A key that was reloaded may have gained limits.
    for (const { tenantId, caller } of calls)
      if (caller.kind === 'key') want(tenantId, batch.reloadedKeys.get(caller.key.digest) ?? caller.key);
    for (const { tenantId, key } of batch.reservations.values()) want(tenantId, key);
    if (tenantByCountersId.size === 0) return;
    for (const counters of await this.keyCounters.find(sql, tenantByCountersId))
      batch.keyCounters.set(counters.countersId, counters);
  }

  /** Adds the chains that the batch's reservations were placed on to the members that its calls named. */
  private async loadMembers(sql: Sql, batch: BatchState, named: ChainRow[]): Promise<void> {
    // A tenant without a headcount has never had a member.
    const counted = [...batch.tenants.values()].filter(({ account }) => account.headcount);
    if (counted.length === 0) return;
    for (const tenant of await this.members.updateHeadcounts(sql, counted)) tenant.isChanged = true;
    addMembers(batch, named);
    const missing = new Map<string, WantedMember>();
    for (const { tenantId: tenant, members = [] } of batch.reservations.values())
      for (const uid of members) if (!batch.members.withUid(uid)) missing.set(uid, { tenant, uid });
    addMembers(batch, await this.members.findChains(sql, [...missing.values()]));
  }

  /** Reads the periods that late usage can fall in, and then what was used in the other spans that have ended since. */
  private async loadPast(sql: Sql, batch: BatchState, calls: Call[]): Promise<void> {
    const late = calls.filter(isLate);
    const tenants = [...new Set(late.flatMap(({ tenantId }) => batch.tenants.get(tenantId) ?? []))];
    const stored = await this.periods.findOpen(sql, tenants);
    for (const { tenantId, account } of tenants) {
      const ended = [...(stored.get(tenantId) ?? []), ...(account.ended ?? [])];
      account.ended = ended.length > 0 ? ended : undefined;
    }
    listPastCounts(batch, calls);
    await this.pastCounts.addUp(
      sql,
      [...batch.pastCounts.values()].filter(({ isCapped }) => isCapped),
    );
  }

  private async loadIdempotencyRecords(sql: Sql, batch: BatchState, calls: Call[]): Promise<void> {
    const wanted: { tenantId: string; key: string }[] = [];
    for (const { tenantId, caller, command } of calls) {
      const key = 'idempotencyKey' in command ? command.idempotencyKey : undefined;
      if (key === undefined) continue;
      const id = boundMemberOf(caller);
      const bound = id === undefined ? undefined : batch.members.find(tenantId, id);
      wanted.push({ tenantId, key: storedIdempotencyKey(key, bound) });
    }
    if (wanted.length === 0) return;
    for (const answer of await this.idempotency.find(sql, wanted))
      batch.idempotencyRecords.set(idempotencyId(answer.tenantId, answer.key), answer);
  }
}

function isLate({ command }: Call): boolean {
  return command.kind === 'spend' && command.record?.occurredAt !== undefined;
}

function reservationsNamedBy(calls: Call[]): { tenantId: string; id: string }[] {
  const named: { tenantId: string; id: string }[] = [];
  for (const { tenantId, command } of calls) {
    if (command.kind === 'settle' || command.kind === 'release')
      named.push({ tenantId, id: command.reservationId });
    else if (command.kind === 'renew') for (const id of command.reservationIds) named.push({ tenantId, id });
  }
  return named;
}

function membersNamedBy(calls: Call[]): WantedMember[] {
  const named = new Map<string, WantedMember>();
  for (const { tenantId: tenant, caller } of calls) {
    const id = caller.member;
    if (id !== undefined) named.set(tenant + id, { tenant, id });
    const bound = boundMemberOf(caller);
    if (bound !== undefined) named.set(tenant + bound, { tenant, id: bound });
  }
  return [...named.values()];
}

/** It leaves out those of a tenant whose row was locked, which may have changed since they were read. */
function addMembers(batch: BatchState, rows: ChainRow[]): void {
  for (const row of rows) {
    const tenant = batch.tenants.get(row.tenant_id);
    if (tenant && !batch.members.withUid(row.uid)) batch.members.add(memberStateOf(row, tenant));
  }
}

/** A key's member never changes, so even an outdated copy has it right. */
function boundMemberOf(caller: Caller): string | undefined {
  return caller.kind === 'key' ? caller.key.member : undefined;
}
