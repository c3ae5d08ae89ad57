import { Injectable } from '@nestjs/common';
import { Database } from '../../database/database.js';
import { TenantEntity } from '../../database/entities/tenant.entity.js';
import { prepared, type PreparedStatement, type Sql } from '../../database/sql.js';
import type { Account } from '../../limits/account.js';
import { ACCOUNT_COLUMNS, type AccountRow, storeAccount } from './account-row.js';

const READ = prepared(`SELECT ${ACCOUNT_COLUMNS} FROM tenants WHERE id = ANY($1::uuid[])`);

/** Takes its rows as JSON in `$1`. */
export const UPDATE_ACCOUNTS = `
  UPDATE tenants SET current_usage = account.current_usage, counters = account.counters,
    period_start = from_epoch_ms(account.period_start), period_end = from_epoch_ms(account.period_end)
  FROM json_to_recordset($1)
    AS account (id uuid, current_usage bigint, period_start bigint, period_end bigint, counters json)
  WHERE tenants.id = account.id`;

@Injectable()
export class AccountsRepository {
  private lockStatement: PreparedStatement | undefined;

  constructor(private readonly database: Database) {}

  /** Locks the rows that nobody else has locked, and leaves out the rest. */
  lockFree(transaction: Sql, tenantIds: string[]): Promise<AccountRow[]> {
    this.lockStatement ??= prepared(
      this.database.dataSource
        .createQueryBuilder()
        .select(ACCOUNT_COLUMNS)
        .from(TenantEntity, 'tenant')
        .where('id = ANY($1::uuid[])')
        .orderBy('id')
        .setLock('pessimistic_write')
        .setOnLocked('skip_locked')
        .getQuery(),
    );
    return transaction.query(this.lockStatement, [tenantIds]);
  }

  /** Reads nothing, because a statement that waited would return a stale clock and catalog version. */
  async waitForLock(transaction: Sql, tenantId: string, timeoutMs?: number): Promise<void> {
    if (timeoutMs !== undefined) await transaction.query(`SET LOCAL lock_timeout = ${timeoutMs}`);
    await transaction.query('SELECT FROM tenants WHERE id = $1 FOR UPDATE', [tenantId]);
  }

  read(sql: Sql, tenantIds: string[]): Promise<AccountRow[]> {
    return sql.query(READ, [tenantIds]);
  }

  /** For a change from outside a batch. The transaction must hold the tenant's lock. */
  async write(transaction: Sql, tenantId: string, account: Account): Promise<void> {
    await transaction.query(UPDATE_ACCOUNTS, [JSON.stringify([storeAccount(tenantId, account)])]);
  }
}
