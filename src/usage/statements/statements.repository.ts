import { Injectable } from '@nestjs/common';
import { findOnShards } from '../../database/shards/find-on-shards.js';
import type { Sql } from '../../database/sql.js';
import type { BilledPeriod } from '../../limits/account.js';
import type { Statement } from './statements.dto.js';

/** It has either a `state` or a `statement`. */
export interface StoredPeriod {
  tenant_id: string;
  period_end: Date;
  state: BilledPeriod | null;
  statement: Statement | null;
}

/** The periods that end after `after`, and no later than `upTo`. */
export interface EndRange {
  after: number;
  upTo: number;
}

const COLUMNS = 'tenant_id, period_end, state, statement';
const IS_OPEN = 'is_priced AND statement IS NULL';
/** `$1` names the plans whose tenants are wanted. */
const MAY_BE_PRICED = '(pricing IS NOT NULL OR plan_name = ANY($1::text[]))';

@Injectable()
export class StatementsRepository {
  /** Newest first. */
  listOfTenant(sql: Sql, tenantId: string, upTo: number, count: number): Promise<StoredPeriod[]> {
    return sql.query(
      `SELECT ${COLUMNS} FROM ended_periods WHERE tenant_id = $1 AND is_priced AND period_end <= $2
       ORDER BY period_end DESC LIMIT $3`,
      [tenantId, new Date(upTo), count],
    );
  }

  /** Newest first. `last` is where the page before ended. */
  list(
    sql: Sql,
    { after, upTo }: EndRange,
    last: { end: number; tenantId: string } | undefined,
    count: number,
  ): Promise<StoredPeriod[]> {
    return sql.query(
      `SELECT ${COLUMNS} FROM ended_periods WHERE is_priced AND period_end > $1 AND period_end <= $2
         ${last ? 'AND (period_end, tenant_id) < ($4, $5)' : ''}
       ORDER BY period_end DESC, tenant_id DESC LIMIT $3`,
      [new Date(after), new Date(upTo), count, ...(last ? [new Date(last.end), last.tenantId] : [])],
    );
  }

  /** The tenants whose running period may have a statement, in the order of their creation. */
  listRunning(
    sql: Sql,
    plans: string[],
    { after, upTo }: EndRange,
    afterSeq: number,
    count: number,
  ): Promise<{ id: string; seq: number }[]> {
    return sql.query(
      `SELECT id, seq FROM tenants WHERE ${MAY_BE_PRICED} AND period_end > $2 AND period_end <= $3 AND seq > $4
       ORDER BY seq LIMIT $5`,
      [plans, new Date(after), new Date(upTo), afterSeq, count],
    );
  }

  /** The tenants that have not been rolled over since a period ended which may have a statement. */
  async findBehind(sql: Sql, plans: string[], now: number, count: number): Promise<string[]> {
    const rows = await sql.query<{ id: string }>(
      `SELECT id FROM tenants WHERE ${MAY_BE_PRICED} AND period_end <= $2 LIMIT $3`,
      [plans, new Date(now), count],
    );
    return rows.map(({ id }) => id);
  }

  async findTenantsToClose(sql: Sql, endedBy: number, count: number): Promise<string[]> {
    const rows = await findOnShards<{ tenant_id: string }>(
      sql,
      'ended_periods',
      (from) =>
        `SELECT tenant_id FROM ${from} WHERE ${IS_OPEN} AND period_end <= $1 ORDER BY period_end LIMIT ${count}`,
      [new Date(endedBy)],
    );
    return [...new Set(rows.map(({ tenant_id }) => tenant_id))];
  }

  /** The earliest first. Their own locks keep two replicas apart where the tenant has been deleted. */
  lockToClose(transaction: Sql, tenantId: string, endedBy: number): Promise<StoredPeriod[]> {
    return transaction.query(
      `SELECT ${COLUMNS} FROM ended_periods WHERE tenant_id = $1 AND ${IS_OPEN} AND period_end <= $2
       ORDER BY period_end FOR UPDATE`,
      [tenantId, new Date(endedBy)],
    );
  }

  async close(transaction: Sql, statement: Statement): Promise<void> {
    await transaction.query(
      'UPDATE ended_periods SET state = NULL, statement = $3 WHERE tenant_id = $1 AND period_end = $2',
      [statement.tenant_id, statement.period_end, JSON.stringify(statement)],
    );
  }
}
