import { Injectable } from '@nestjs/common';
import type { ChainRow, MemberRow, WantedMember } from './member-row.js';
import { MemberRecordsRepository } from './member-records.repository.js';
import { MemberTree } from './member-tree.js';
import type { Sql } from '../database/sql.js';
import { invalidRequest } from '../http/problems/problem.js';
import { RUN } from '../limits/members.js';
import type { Account } from '../limits/account.js';

/** A run's row is removed a day after its end, and can then no longer be found among the expired. This leaves a wide margin. */
const RECOUNT_RUNS_AFTER_MS = 3_600_000;

/** Finds and stores members for spending, and for the other modules that `members/` itself builds on. */
@Injectable()
export class MemberRecordsService {
  constructor(private readonly members: MemberRecordsRepository) {}

  /** Those that exist, deleted ones too, with the ancestors of the others. For tenants of one shard. */
  findChains(sql: Sql, wanted: WantedMember[]): Promise<ChainRow[]> {
    return wanted.length > 0 ? this.members.findChains(sql, wanted) : Promise.resolve([]);
  }

  async treeOf(sql: Sql, tenantId: string, ids: (string | null | undefined)[]): Promise<MemberTree> {
    const wanted = [...new Set(ids)].flatMap((id) => (id ? { tenant: tenantId, id } : []));
    return new MemberTree(await this.findChains(sql, wanted));
  }

  /** For the `member` of a new key or portal link. Needs the tenant's lock, so that a deletion cannot miss what is made. */
  async checkCanBeBound(transaction: Sql, tenantId: string, id: string): Promise<void> {
    const member = await this.members.find(transaction, tenantId, id);
    if (member?.deleted_at !== null)
      throw invalidRequest({ field: 'member', message: 'is not a member of the tenant. Create it first' });
    if (member.kind === RUN)
      throw invalidRequest({
        field: 'member',
        message: 'is a run, which has only the key that it was opened with',
      });
  }

  /** Whether `id` is the member `top`, or one below it. */
  async isWithin(sql: Sql, tenantId: string, id: string, top: string): Promise<boolean> {
    const tree = await this.treeOf(sql, tenantId, [id]);
    return tree.chainOf(tree.find(tenantId, id)).some((member) => member.id === top);
  }

  /** Also one that was deleted. */
  find(sql: Sql, tenantId: string, id: string): Promise<MemberRow | null> {
    return this.members.find(sql, tenantId, id);
  }

  /** By uid. It leaves out those that were erased, or deleted with their tenant. */
  async findByUids(sql: Sql, wanted: { tenant: string; uid: string }[]): Promise<Map<string, MemberRow>> {
    const found = new Map<string, MemberRow>();
    for (const ofShard of sql.shards.group(wanted, ({ tenant }) => tenant))
      for (const row of await this.members.findByUids(sql, ofShard)) found.set(row.uid, row);
    return found;
  }

  /** Takes the members that have expired off their tenants' headcounts. Answers with the tenants that had to be looked at. */
  async updateHeadcounts<Tenant extends { tenantId: string; account: Account; now: number }>(
    sql: Sql,
    tenants: Tenant[],
  ): Promise<Tenant[]> {
    const due = tenants.filter(({ account, now }) => (account.headcount?.nextExpiry ?? Infinity) <= now);
    if (due.length === 0) return due;
    const spans = due.map(({ tenantId, account, now }) => ({
      tenant: tenantId,
      since: account.headcount?.asOf ?? now,
      until: now,
      recounts: isOverdue(account, now),
    }));
    const found = new Map((await this.members.findExpiries(sql, spans)).map((row) => [row.tenant_id, row]));
    for (const { tenantId, account, now } of due) {
      const { headcount } = account;
      const expired = found.get(tenantId);
      if (!headcount || !expired) continue;
      headcount.seats -= expired.seats;
      headcount.runs = isOverdue(account, now) ? expired.live_runs : headcount.runs - expired.runs;
      headcount.asOf = now;
      headcount.nextExpiry = expired.next ?? undefined;
    }
    return due;
  }

  /** Needs the tenants' locks. */
  writeCounters(transaction: Sql, members: ChainRow[]): Promise<void> {
    return this.members.writeCounters(transaction, members);
  }

  /** Creates or replaces whole rows. Needs the tenants' locks, and format 3. */
  save(transaction: Sql, members: MemberRow[]): Promise<void> {
    return this.members.save(transaction, members);
  }
}

function isOverdue({ headcount }: Account, now: number): boolean {
  return (headcount?.nextExpiry ?? now) < now - RECOUNT_RUNS_AFTER_MS;
}
