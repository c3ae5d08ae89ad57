import { Injectable } from '@nestjs/common';
import { DAY_MS } from '../../billing-period/dates.js';
import { queryOne, type Sql } from '../../database/sql.js';
import {
  ADD_TO_TOTAL,
  ALL_TENANTS,
  type Dimension,
  IS_COUNTED,
  NAME_OF,
  ROUNDED_DURATION,
  TOTAL_COLUMNS,
} from './grouping-sql.js';
import type { Totals } from './totals.js';

const EVERYBODY = `'${ALL_TENANTS}'::uuid`;

function sumsBy(dimension: Dimension, scope: string, name: string, keys: string): string {
  return `
    SELECT ${scope}, '${dimension}', day, ${name}, sum(calls), sum(input), sum(output), sum(cost),
      jsonb_object_agg(duration, calls)
    FROM (
      SELECT ${keys}, day, duration, count(*)::int AS calls, sum(input) AS input, sum(output) AS output,
        sum(cost) AS cost
      FROM step GROUP BY ${keys}, day, duration) by_duration
    GROUP BY ${keys}, day`;
}

const ADD = `
  WITH step AS MATERIALIZED (
    SELECT tenant_id, ${NAME_OF.model} AS model, ${NAME_OF.feature} AS feature, epoch_ms(at) / ${DAY_MS} AS day,
      ${ROUNDED_DURATION} AS duration, input_tokens::float8 AS input, output_tokens::float8 AS output,
      coalesce(cost_usd_micros, 0)::float8 AS cost
    FROM calls WHERE at >= from_epoch_ms($1) AND at < from_epoch_ms($2) AND ${IS_COUNTED})
  INSERT INTO call_totals AS total (${TOTAL_COLUMNS})
  ${[
    sumsBy('tenant', EVERYBODY, NAME_OF.tenant, 'tenant_id'),
    sumsBy('model', EVERYBODY, 'model', 'model'),
    sumsBy('feature', EVERYBODY, 'feature', 'feature'),
    sumsBy('model', 'tenant_id', 'model', 'tenant_id, model'),
    sumsBy('feature', 'tenant_id', 'feature', 'tenant_id, feature'),
  ].join(' UNION ALL ')}
  ${ADD_TO_TOTAL}`;

export const CALL_TOTALS: Totals = { task: 'sum calls', progress: 'call_totals_progress', add: [ADD] };

@Injectable()
export class CallTotalsRepository {
  /** Waits for any replica that is adding to the totals, and answers with where it stopped. */
  async lockProgress(transaction: Sql, totals: Totals): Promise<number> {
    const row = await queryOne<{ summed_until: number }>(
      transaction,
      `INSERT INTO ${totals.progress} AS progress VALUES (true, 0)
       ON CONFLICT (id) DO UPDATE SET summed_until = progress.summed_until RETURNING summed_until`,
    );
    return row.summed_until;
  }

  /** The time of the call that comes after `skipped` others from `from` on, of one tenant or of all. */
  async timeOfCall(sql: Sql, from: number, skipped: number, tenantId?: string): Promise<number | undefined> {
    const [row] = await sql.query<{ ms: number }>(
      `SELECT epoch_ms(at) AS ms FROM (
         SELECT at FROM calls WHERE at >= from_epoch_ms($1) ${tenantId ? 'AND tenant_id = $3' : ''}
         ORDER BY at OFFSET $2 LIMIT 1) found`,
      tenantId ? [from, skipped, tenantId] : [from, skipped],
    );
    return row?.ms;
  }

  async add(transaction: Sql, totals: Totals, from: number, until: number): Promise<void> {
    await transaction.query("SET LOCAL work_mem = '32MB'; SET LOCAL max_parallel_workers_per_gather = 0");
    for (const statement of totals.add) await transaction.query(statement, [from, until]);
    await transaction.query(`UPDATE ${totals.progress} SET summed_until = $1 WHERE id`, [until]);
  }
}
