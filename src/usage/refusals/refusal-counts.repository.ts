import { Injectable } from '@nestjs/common';
import { deleteSomeOnShards } from '../../database/delete-some.js';
import type { Sql } from '../../database/sql.js';
import type { RefusalCountEntity } from './refusal-count.entity.js';

export type RefusalLine = Omit<RefusalCountEntity, 'count'>;

export interface RefusalSearch {
  tenantId: string | undefined;
  fromDay: number | undefined;
  /** Exclusive. */
  toDay: number | undefined;
  before: RefusalLine | undefined;
  count: number;
}

@Injectable()
export class RefusalCountsRepository {
  findLines(sql: Sql, tenantIds: string[], fromDay: number): Promise<RefusalLine[]> {
    return sql.query(
      'SELECT tenant_id, day, code, limit_name FROM refusal_counts WHERE tenant_id = ANY($1) AND day >= $2',
      [tenantIds, fromDay],
    );
  }

  /** Every replica writes in the same order, so that none deadlocks with another. */
  async add(sql: Sql, counts: RefusalCountEntity[]): Promise<void> {
    await sql.query(
      `INSERT INTO refusal_counts (tenant_id, day, code, limit_name, count)
       SELECT tenant_id, day, code, limit_name, sum(count)::bigint
       FROM json_to_recordset($1) AS added (tenant_id uuid, day integer, code text, limit_name text, count bigint)
       GROUP BY 1, 2, 3, 4 ORDER BY 1, 2, 3, 4
       ON CONFLICT (tenant_id, day, code, limit_name) DO UPDATE SET count = refusal_counts.count + excluded.count`,
      [JSON.stringify(counts)],
    );
  }

  /** Newest day first. */
  search(
    sql: Sql,
    { tenantId, fromDay, toDay, before, count }: RefusalSearch,
  ): Promise<RefusalCountEntity[]> {
    const values: unknown[] = [];
    const bind = (value: unknown): string => `$${values.push(value)}`;
    const conditions = ['true'];
    if (tenantId !== undefined) conditions.push(`tenant_id = ${bind(tenantId)}`);
    if (fromDay !== undefined) conditions.push(`day >= ${bind(fromDay)}`);
    if (toDay !== undefined) conditions.push(`day < ${bind(toDay)}`);
    if (before) {
      const position = [before.day, before.tenant_id, before.code, before.limit_name].map(bind).join();
      conditions.push(`(day, tenant_id, code, limit_name) < (${position})`);
    }
    return sql.query(
      `SELECT tenant_id, day, code, limit_name, count FROM refusal_counts WHERE ${conditions.join(' AND ')}
       ORDER BY day DESC, tenant_id DESC, code DESC, limit_name DESC LIMIT ${bind(count)}`,
      values,
    );
  }

  deleteBefore(sql: Sql, day: number, limit: number): Promise<number> {
    return deleteSomeOnShards(sql, 'refusal_counts', 'day < $1 ORDER BY day', [day], limit);
  }
}
