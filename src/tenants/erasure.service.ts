import { Injectable } from '@nestjs/common';
import type { Actor } from '../access/actor.js';
import { AuditService } from '../audit/audit.service.js';
import { Database } from '../database/database.js';
import type { Sql } from '../database/sql.js';
import { DatabaseUnavailable } from '../database/database-errors.js';
import { KeyedQueue } from '../database/keyed-queue.js';
import { notFound } from '../http/problems/problem.js';
import { TenantLookupService } from '../tenant-records/tenant-lookup.service.js';
import type { AnyEraser, DeclaredTable, Eraser, Erasure, MemberErasure } from '../database/table.js';

const ROWS_PER_TRANSACTION = 500;

type Transact = <Result>(work: (transaction: Sql) => Promise<Result>) => Promise<Result>;

/** Erases a deleted tenant or member from each table as that declares, in short transactions. */
@Injectable()
export class ErasureService {
  /** Tenants take turns at each step of their own erasures, which together get half of one connection's time. */
  private readonly turns = new KeyedQueue({
    concurrency: 1,
    restPerWork: 1,
    shed: {
      error: new DatabaseUnavailable('Too many erasures are waiting for their turn'),
      maxWaiting: 1000,
      maxWaitingPerKey: 20,
    },
  });
  private readonly asOperator: Transact = (work) => this.database.transaction(work);

  constructor(
    private readonly database: Database,
    private readonly audit: AuditService,
    private readonly tenants: TenantLookupService,
  ) {}

  async erase(tenantId: string, actor: Actor): Promise<void> {
    const erasure = { tenantId, stripeCustomerIds: await this.formerCustomersOf(tenantId) };
    // The audit trail is last, because an erasure that is interrupted and repeated learns the customers from it.
    const isLast = ({ name }: DeclaredTable): number => Number(name === 'audit_entries');
    const tables = this.database.tables.toSorted((one, other) => isLast(one) - isLast(other));
    const erasers = tables.flatMap((table) => (typeof table.erasure === 'function' ? table.erasure : []));
    await runErasers(this.asOperator, erasers, erasure);
    await this.database.transaction((transaction) =>
      this.audit.record(transaction, { ...actor, reason: null }, { action: 'tenant.erased', tenantId }),
    );
  }

  /** All but the member's own row. That goes last, so that an erasure which was interrupted can be repeated. */
  eraseMember(erasure: MemberErasure, isByTenant: boolean): Promise<void> {
    const { tenantId } = erasure;
    const asTenant: Transact = (work) =>
      this.turns.take(tenantId, () => this.database.forTenant(tenantId).transaction(work));
    const erasers = this.database.tables.flatMap((table) => table.memberErasure ?? []);
    return runErasers(isByTenant ? asTenant : this.asOperator, erasers, erasure);
  }

  private async formerCustomersOf(tenantId: string): Promise<string[]> {
    const seen = new Set<string>();
    await walk<number>(this.asOperator, async (transaction, window) => {
      const entries = await this.audit.changesOf(transaction, tenantId, window);
      if (entries.length === 0 && window.after === null) throw notFound('tenant');
      for (const snapshot of entries.flatMap(({ before, after }) => [before, after])) {
        const id = snapshot && 'stripe_customer_id' in snapshot ? snapshot.stripe_customer_id : null;
        if (typeof id === 'string') seen.add(id);
      }
      return entries.at(-1)?.seq;
    });
    const former: string[] = [];
    for (const id of seen)
      if (!(await this.tenants.findIdByStripeCustomer(this.database, id))) former.push(id);
    return former;
  }
}

async function runErasers<Subject extends Erasure>(
  transact: Transact,
  erasers: AnyEraser<Subject>[],
  subject: Subject,
): Promise<void> {
  // Each is only ever given back the places that it answered with.
  for (const eraser of new Set(erasers as Eraser<Subject, unknown>[]))
    await walk(transact, (transaction, window) => eraser(transaction, subject, window));
}

async function walk<Place>(
  transact: Transact,
  step: (transaction: Sql, window: { after: Place | null; count: number }) => Promise<Place | undefined>,
): Promise<void> {
  let after: Place | null = null;
  do {
    const window: { after: Place | null; count: number } = { after, count: ROWS_PER_TRANSACTION };
    after = (await transact((transaction) => step(transaction, window))) ?? null;
  } while (after !== null);
}
