import { Injectable } from '@nestjs/common';
import type { Sql } from '../../database/sql.js';
import { DEFAULT_METER, MAX_AMOUNT } from '../../limits/amounts.js';
import { MONTHLY } from '../../limits/effective-limits.js';
import type { QuotaSelection, RankedQuota } from '../quota-ranking.js';
import { computeOnce } from '../../database/shards/workers.js';

const QUOTA = 'quota (name text, meter text, period text, "limit" bigint)';
const ACCOUNT = 'tenants.seq, current_usage, period_end, counters';

/**
 * `effectiveLimits` for all tenants at once: an override of either kind replaces the plan's limit of that name.
 * Citus lets `json_array_elements` read a tenant's column, but not `json_to_recordset`.
 */
const QUOTAS_IN_FORCE = [
  `SELECT ${ACCOUNT}, '${MONTHLY}' COLLATE "C" AS quota, '${DEFAULT_METER}' AS meter, 'month' AS period,
     coalesce(monthly_usage_limit, plan.monthly) AS "limit"
   FROM tenants LEFT JOIN plan ON plan.name = plan_name`,
  `SELECT ${ACCOUNT}, quota.name COLLATE "C" AS quota, meter, period, "limit"
   FROM tenants JOIN plan_quota AS quota USING (plan_name)
   WHERE (quotas IS NULL OR quota.name NOT IN (SELECT own ->> 'name' FROM json_array_elements(quotas) AS own))
     AND (rate_limits IS NULL OR quota.name NOT IN (SELECT own ->> 'name' FROM json_array_elements(rate_limits) AS own))`,
  `SELECT ${ACCOUNT}, (own ->> 'name') COLLATE "C" AS quota, own ->> 'meter' AS meter, own ->> 'period' AS period,
     (own ->> 'limit')::bigint AS "limit"
   FROM tenants, json_array_elements(quotas) AS own WHERE quotas IS NOT NULL`,
];

/** `rolledInto` for a quota. The search of the text spares the tenants that have none a JSON parse. */
const ROLLED_IN = `
  CASE WHEN period = 'month' AND strpos(counters::text, '"rolledOver"') > 0 THEN (
    SELECT coalesce(sum(lot::bigint), 0)::bigint
    FROM json_array_elements_text(counters #> ARRAY['tally', 'month', 'rolledOver', meter]) AS lot
  ) ELSE 0 END`;

const FIRST_PAGE = 'ORDER BY ratio DESC, seq, quota LIMIT $6';

/** Ranks in PostgreSQL, because sending every tenant's counters here takes several times as long. */
@Injectable()
export class FullestQuotasRepository {
  /** Each kind of quota is ranked by itself, which Citus can leave to its workers. */
  list(sql: Sql, now: number, { threshold, after, count }: QuotaSelection): Promise<RankedQuota[]> {
    // It spares PostgreSQL a JSON parse for every use of a result.
    const fence = computeOnce(sql).subquery;
    return sql.query(
      `WITH plan AS MATERIALIZED (
         SELECT name, (definition ->> 'monthly_usage_limit')::bigint AS monthly FROM plans
       ), plan_quota AS MATERIALIZED (
         SELECT plans.name AS plan_name, quota.* FROM plans, json_to_recordset(definition -> 'quotas') AS ${QUOTA}
       )
       SELECT seq, quota, meter, period, "limit", rolled_in AS "rolledIn", used, resets_at AS "resetsAt"
       FROM (${QUOTAS_IN_FORCE.map((quotas) => `(${fullestOf(quotas, fence)})`).join(' UNION ALL ')}) AS fullest
       ${FIRST_PAGE}`,
      [now, threshold, after?.ratio, after?.seq, after?.quota, count],
    );
  }
}

function fullestOf(quotas: string, fence: string): string {
  const stored = `
    SELECT *, CASE WHEN period = 'month' AND meter = '${DEFAULT_METER}' THEN current_usage
      ELSE coalesce((counters #>> ARRAY['tally', period, 'used', meter])::bigint, 0) END AS counted
    FROM (${quotas}) AS in_force WHERE "limit" IS NOT NULL ${fence}`;
  // Roll-over only lowers a ratio, so it is read just for the quotas that are full enough without it.
  const candidates = `
    SELECT seq, quota, meter, period, "limit", counted, ${ROLLED_IN} AS carried, nullif(greatest(from_epoch_ms($1),
      CASE period WHEN 'month' THEN period_end WHEN 'day' THEN from_epoch_ms((counters #>> '{today,end}')::bigint)
        ELSE from_epoch_ms((counters #>> ARRAY['tally', period, 'end'])::bigint) END
    ), from_epoch_ms($1)) AS resets_at
    FROM (${stored}) AS stored WHERE counted::float8 / greatest("limit", 1) >= $2 ${fence}`;
  return `
    SELECT * FROM (
      SELECT *, used::float8 / greatest(least("limit" + rolled_in, ${MAX_AMOUNT}), 1) AS ratio FROM (
        SELECT *, CASE WHEN resets_at IS NULL THEN 0 ELSE counted END AS used,
          CASE WHEN resets_at IS NULL THEN 0 ELSE carried END AS rolled_in
        FROM (${candidates}) AS candidate
      ) AS unless_lapsed
    ) AS share
    WHERE ratio >= $2 AND ($3::float8 IS NULL OR (-ratio, seq, quota) > (-$3::float8, $4, $5)) ${FIRST_PAGE}`;
}
