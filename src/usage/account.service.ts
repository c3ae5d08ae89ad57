import { Injectable } from '@nestjs/common';
import type { BillingCycle } from '../billing-period/billing-cycle.js';
import type { Sql } from '../database/sql.js';
import { type Account, type Credit, followCycle, resetAccount } from '../limits/account.js';
import { addCredit } from '../limits/funding.js';
import { type AccountRow, calendarOf, currentAccount } from './store/account-row.js';
import { AccountsRepository } from './store/accounts.repository.js';

/** What an operator's change does to a tenant's counters. Each method runs in that change's transaction. */
@Injectable()
export class AccountService {
  constructor(private readonly accounts: AccountsRepository) {}

  /** Comes first. Read the tenant in a later statement, which sees all that the last holder wrote. */
  lock(transaction: Sql, tenantId: string): Promise<void> {
    return this.accounts.waitForLock(transaction, tenantId);
  }

  async read(sql: Sql, tenantId: string): Promise<{ account: Account; now: number } | undefined> {
    const [row] = await this.accounts.read(sql, [tenantId]);
    return row && { account: currentAccount(row), now: row.now };
  }

  addCredit(transaction: Sql, tenantId: string, account: Account, credit: Credit): Promise<void> {
    addCredit(account, credit);
    return this.accounts.write(transaction, tenantId, account);
  }

  /** A period that began unnoticed began under the old calendar, so it is stored before a new one can apply. */
  storeRollover(transaction: Sql, row: AccountRow, account: Account): Promise<void> {
    return this.accounts.write(transaction, row.id, account);
  }

  followCycle(transaction: Sql, row: AccountRow, account: Account, cycle: BillingCycle): Promise<void> {
    followCycle(account, cycle, row.now);
    return this.accounts.write(transaction, row.id, account);
  }

  reset(transaction: Sql, row: AccountRow, account: Account): Promise<void> {
    resetAccount(account, calendarOf(row), row.now);
    return this.accounts.write(transaction, row.id, account);
  }
}
