import { Injectable } from '@nestjs/common';
import type { Sql } from '../../database/sql.js';
import { periodOverageSql } from '../../usage/period-usage-sql.js';
import type { TenantOverage } from './overage-report.dto.js';

export type RankedOverage = TenantOverage & { seq: number };

export interface OverageSelection {
  tenantId: string | undefined;
  after: [overage: string, seq: string, meter: string] | undefined;
  count: number;
}

@Injectable()
export class OverageReportRepository {
  list(sql: Sql, now: number, { tenantId, after, count }: OverageSelection): Promise<RankedOverage[]> {
    const [overage, seq, meter] = after ?? [];
    return sql.query(
      `SELECT seq, id AS tenant_id, name, external_id, plan_name, meter, overage, period_start, period_end
       FROM (${periodOverageSql('$1')}) AS charged
       WHERE overage > 0 AND ($2::bigint IS NULL OR (-overage, seq, meter) > (-$2::bigint, $3::bigint, $4::text))
         ${tenantId ? 'AND id = $6' : ''}
       ORDER BY overage DESC, seq, meter LIMIT $5`,
      [now, overage, seq, meter, count, ...(tenantId ? [tenantId] : [])],
    );
  }
}
