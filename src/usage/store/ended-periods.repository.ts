import { Injectable } from '@nestjs/common';
import { prepared, type Sql } from '../../database/sql.js';
import type { Account, BilledPeriod } from '../../limits/account.js';
import { LATE_USAGE_MS } from '../../limits/period-end.js';

const FIND_OPEN = prepared(`
  SELECT tenant_id, state FROM ended_periods
  WHERE tenant_id = ANY($1::uuid[]) AND period_end > $2 AND state IS NOT NULL ORDER BY tenant_id, period_end`);

const UPSERT = prepared(`
  INSERT INTO ended_periods AS stored (tenant_id, period_end, is_priced, state)
  SELECT tenant, from_epoch_ms(ends), is_priced, state
  FROM json_to_recordset($1) AS period (tenant uuid, ends bigint, is_priced boolean, state json)
  ON CONFLICT (tenant_id, period_end) DO UPDATE SET state = excluded.state WHERE stored.statement IS NULL`);

interface TenantAccount {
  tenantId: string;
  account: Account;
}

@Injectable()
export class EndedPeriodsRepository {
  /** By tenant id, the periods that late usage can still reach, the earliest first. */
  async findOpen(sql: Sql, tenants: TenantAccount[]): Promise<Map<string, BilledPeriod[]>> {
    const now = Math.min(...tenants.map(({ account }) => account.asOf));
    const rows = await sql.query<{ tenant_id: string; state: BilledPeriod }>(FIND_OPEN, [
      tenants.map(({ tenantId }) => tenantId),
      new Date(now - LATE_USAGE_MS),
    ]);
    const found = new Map<string, BilledPeriod[]>();
    for (const { tenant_id, state } of rows) found.set(tenant_id, [...(found.get(tenant_id) ?? []), state]);
    return found;
  }

  /** The transaction must hold the tenants' locks. */
  async write(transaction: Sql, tenants: TenantAccount[]): Promise<void> {
    const rows = tenants.flatMap(({ tenantId: tenant, account: { ended = [] } }) =>
      ended.map((state) => ({
        tenant,
        ends: state.end,
        is_priced: state.limits.pricing !== undefined,
        state,
      })),
    );
    if (rows.length > 0) await transaction.query(UPSERT, [JSON.stringify(rows)]);
  }
}
