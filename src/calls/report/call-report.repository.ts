import { Injectable } from '@nestjs/common';
import { DAY_MS } from '../../billing-period/dates.js';
import type { Sql } from '../../database/sql.js';
import { MAX_AMOUNT } from '../../limits/amounts.js';
import { ALL_TENANTS, type CallDimension, IS_COUNTED, NAME_OF, ROUNDED_DURATION } from './grouping-sql.js';
import { dimensionOf, type Part } from './part-totals.js';

export interface ReportScope {
  dimension: CallDimension;
  tenantId?: string;
  /** Needs `tenantId`. */
  part?: Part;
  /** UTC days, the second exclusive. */
  days: [number, number];
  summedUntil: number;
}

export interface GroupSums {
  name: string;
  calls: number;
  input_tokens: number;
  output_tokens: number;
  cost_usd_micros: number;
}

export interface DurationCount {
  name: string;
  duration: number;
  calls: number;
}

/** Each figure is the totals' plus that of the calls not yet summed, so read them in one snapshot. */
@Injectable()
export class CallReportRepository {
  /** The most expensive first. */
  async sums(snapshot: Sql, scope: ReportScope, offset: number, count: number): Promise<GroupSums[]> {
    const { totals, totalName, newer, values } = sourcesOf(scope);
    const sum = (column: string): string =>
      `least(coalesce(sum(${column}), 0), ${MAX_AMOUNT})::float8 AS ${column}`;
    await snapshot.query("SET LOCAL work_mem = '32MB'; SET LOCAL max_parallel_workers_per_gather = 0");
    return snapshot.query(
      `SELECT name, ${['calls', 'input_tokens', 'output_tokens', 'cost_usd_micros'].map(sum).join()} FROM (
         SELECT ${totalName} AS name, calls::float8, input_tokens, output_tokens, cost_usd_micros ${totals}
           AND day >= $7::int AND day < $8::int
         UNION ALL
         SELECT ${NAME_OF[scope.dimension]}, count(*)::float8, sum(input_tokens::float8), sum(output_tokens::float8),
           sum(cost_usd_micros::float8) ${newer} GROUP BY 1
       ) parts GROUP BY name ORDER BY 5 DESC, 2 DESC, 1 OFFSET $9 LIMIT $10`,
      [...values, ...scope.days, offset, count],
    );
  }

  /** No index leads with a key's id, so this is only for an operator who names no tenant. */
  async findTenantOfKey(sql: Sql, keyId: string): Promise<string | undefined> {
    const [key] = await sql.query<{ tenant_id: string }>(
      'SELECT tenant_id FROM api_keys WHERE id = $1 LIMIT 1',
      [keyId],
    );
    return key?.tenant_id;
  }

  /** Shortest first. */
  durations(snapshot: Sql, scope: ReportScope, names: string[]): Promise<DurationCount[]> {
    const { totals, totalName, newer, values } = sourcesOf(scope);
    const name = NAME_OF[scope.dimension];
    return snapshot.query(
      `SELECT name, duration, sum(calls) AS calls FROM (
         SELECT wanted.name, key::int AS duration, value::float8 AS calls
         FROM unnest($9::text[]) AS wanted (name), generate_series($7::int, $8::int - 1) AS days (day),
           LATERAL (SELECT durations ${totals} AND day = days.day AND ${totalName} = wanted.name OFFSET 0) total,
           jsonb_each(durations)
         UNION ALL
         SELECT ${name}, ${ROUNDED_DURATION}, count(*)::float8 ${newer} AND ${name} = ANY($9::text[]) GROUP BY 1, 2
       ) parts GROUP BY 1, 2 ORDER BY 2`,
      [...values, ...scope.days, names],
    );
  }
}

function sourcesOf({ dimension, tenantId, part, days, summedUntil }: ReportScope): {
  totals: string;
  totalName: string;
  newer: string;
  values: unknown[];
} {
  // A tenant has no totals by tenant of its own: they are one of the names among those of all tenants.
  // Nor has a part, whose totals by model add up to the same.
  const isOwnName = tenantId !== undefined && dimension === 'tenant';
  const rows =
    isOwnName && !part ? `tenant_id = '${ALL_TENANTS}' AND name = $1::uuid::text` : 'tenant_id = $1::uuid';
  return {
    totals: `FROM call_totals WHERE ${rows} AND dimension = $2`,
    totalName: isOwnName && part ? NAME_OF.tenant : 'name',
    newer: `FROM calls WHERE at >= from_epoch_ms($3) AND at < from_epoch_ms($4) AND ${IS_COUNTED}
      ${tenantId === undefined ? '' : 'AND tenant_id = $1::uuid'}
      AND ($5::uuid IS NULL OR $5::uuid = ANY(members)) AND ($6::uuid IS NULL OR key_id = $6::uuid)`,
    values: [
      tenantId ?? ALL_TENANTS,
      part ? dimensionOf(isOwnName ? 'model' : dimension, part) : dimension,
      Math.max(summedUntil, days[0] * DAY_MS),
      days[1] * DAY_MS,
      part?.memberUid ?? null,
      part?.keyId ?? null,
    ],
  };
}
