import { Injectable } from '@nestjs/common';
import { Database } from '../../database/database.js';
import { databaseNow } from '../../database/sql.js';
import { TransactionListeners } from '../../database/transaction-listeners.js';
import { LATE_USAGE_MS } from '../../limits/period-end.js';
import { BackgroundTasks } from '../../observability/background-tasks.js';
import { PlansService } from '../../plans/plans.service.js';
import { TenantLookupService } from '../../tenant-records/tenant-lookup.service.js';
import { AccountService } from '../account.service.js';
import { UsageService } from '../usage.service.js';
import { storedStatement, withNames } from './statement-of.js';
import type { TenantStatement } from './statements.dto.js';
import { StatementsRepository } from './statements.repository.js';

const INTERVAL_MS = 60_000;
/** Spending waits behind a round, in which each tenant may have years of periods to end. */
const STORED_PER_ROUND = 100;
const CLOSED_PER_ROUND = 500;

/** Stores the periods of idle tenants, and announces each statement once it is closed. No amount depends on when it runs. */
@Injectable()
export class StatementCloser {
  /** Told of each statement once, within the transaction that stores it as closed. */
  readonly listeners = new TransactionListeners<TenantStatement>();

  constructor(
    private readonly database: Database,
    private readonly statements: StatementsRepository,
    private readonly usage: UsageService,
    private readonly accounts: AccountService,
    private readonly plans: PlansService,
    private readonly tenants: TenantLookupService,
    tasks: BackgroundTasks,
  ) {
    tasks.add('close statements', INTERVAL_MS, async (stopping) => {
      try {
        await this.storeEndedPeriods(stopping);
      } finally {
        await this.closeDue(stopping);
      }
    });
  }

  /** False if it was stopped before every period that may have a statement was stored. */
  async storeEndedPeriods(stopping: AbortSignal): Promise<boolean> {
    const now = await databaseNow(this.database);
    const plans = await this.plans.namesOfOutlasting(this.database);
    while (!stopping.aborted) {
      const behind = await this.statements.findBehind(this.database, plans, now, STORED_PER_ROUND);
      await Promise.all(behind.map((tenantId) => this.usage.rollOver(tenantId)));
      if (behind.length < STORED_PER_ROUND) return true;
    }
    return false;
  }

  private async closeDue(stopping: AbortSignal): Promise<void> {
    const now = await databaseNow(this.database);
    for (;;) {
      const due = await this.statements.findTenantsToClose(
        this.database,
        now - LATE_USAGE_MS,
        CLOSED_PER_ROUND,
      );
      if (due.length === 0) return;
      // A tenant that is stuck must not keep the others' statements open, so its failure waits for the end of the round.
      const failures: unknown[] = [];
      for (const tenantId of due) {
        if (stopping.aborted) return;
        await this.close(tenantId, now).catch((error: unknown) => failures.push(error));
      }
      if (failures.length > 0) throw failures[0];
    }
  }

  private close(tenantId: string, now: number): Promise<void> {
    return this.database.transaction(
      async (transaction) => {
        await this.accounts.lock(transaction, tenantId);
        const periods = await this.statements.lockToClose(transaction, tenantId, now - LATE_USAGE_MS);
        const names = await this.tenants.contactsOf(transaction, [tenantId]);
        for (const statement of periods.flatMap((period) => storedStatement(period, now) ?? [])) {
          await this.statements.close(transaction, statement);
          await this.listeners.notify(transaction, withNames(statement, names));
        }
      },
      { locksTenant: tenantId },
    );
  }
}
