import { Injectable } from '@nestjs/common';
import type { Sql } from '../../database/sql.js';
import { DEFAULT_METER } from '../../limits/amounts.js';
import { MONTHLY } from '../../limits/effective-limits.js';
import type { QuotaSelection, RankedQuota } from '../quota-ranking.js';

const QUOTA = 'quota (name text, meter text, period text, "limit" bigint)';
const ACCOUNT = 'tenants.seq, current_usage, period_end, counters';

/** `effectiveLimits` for all tenants at once: an override of either kind replaces the plan's limit of that name. */
const QUOTAS_IN_FORCE = `
  SELECT ${ACCOUNT}, '${MONTHLY}' COLLATE "C" AS quota, '${DEFAULT_METER}' AS meter, 'month' AS period,
    coalesce(monthly_usage_limit, plan.monthly) AS "limit"
  FROM tenants LEFT JOIN plan ON plan.name = plan_name
  UNION ALL
  SELECT ${ACCOUNT}, quota.name, meter, period, "limit"
  FROM tenants JOIN plan_quota AS quota USING (plan_name)
  WHERE (quotas IS NULL AND rate_limits IS NULL) OR quota.name NOT IN (
    SELECT name FROM json_to_recordset(quotas) AS own (name text)
    UNION ALL SELECT name FROM json_to_recordset(rate_limits) AS own (name text))
  UNION ALL
  SELECT ${ACCOUNT}, quota.name, meter, period, "limit"
  FROM tenants, json_to_recordset(quotas) AS ${QUOTA} WHERE quotas IS NOT NULL`;

/** Ranks in PostgreSQL, because sending every tenant's counters here takes several times as long. */
@Injectable()
export class FullestQuotasRepository {
  /** Each `OFFSET 0` keeps PostgreSQL from repeating the JSON parse below it for every use of the result. */
  list(sql: Sql, now: number, { threshold, after, count }: QuotaSelection): Promise<RankedQuota[]> {
    return sql.query(
      `WITH plan AS MATERIALIZED (
         SELECT name, (definition ->> 'monthly_usage_limit')::bigint AS monthly FROM plans
       ), plan_quota AS MATERIALIZED (
         SELECT plans.name AS plan_name, quota.* FROM plans, json_to_recordset(definition -> 'quotas') AS ${QUOTA}
       ), stored AS (
         SELECT *, CASE WHEN period = 'month' AND meter = '${DEFAULT_METER}' THEN current_usage
           ELSE coalesce((counters #>> ARRAY['tally', period, 'used', meter])::bigint, 0) END AS counted
         FROM (${QUOTAS_IN_FORCE}) AS in_force WHERE "limit" IS NOT NULL OFFSET 0
       ), candidate AS (
         SELECT seq, quota, meter, period, "limit", counted, nullif(greatest(from_epoch_ms($1),
           CASE period WHEN 'month' THEN period_end WHEN 'day' THEN from_epoch_ms((counters #>> '{today,end}')::bigint)
             ELSE from_epoch_ms((counters #>> ARRAY['tally', period, 'end'])::bigint) END
         ), from_epoch_ms($1)) AS resets_at
         FROM stored WHERE counted::float8 / greatest("limit", 1) >= $2 OFFSET 0
       )
       SELECT seq, quota, meter, period, "limit", used, resets_at AS "resetsAt" FROM candidate,
         LATERAL (SELECT CASE WHEN resets_at IS NULL THEN 0 ELSE counted END AS used) AS unless_lapsed,
         LATERAL (SELECT used::float8 / greatest("limit", 1) AS ratio) AS share
       WHERE ratio >= $2 AND ($3::float8 IS NULL OR (-ratio, seq, quota) > (-$3::float8, $4, $5))
       ORDER BY ratio DESC, seq, quota LIMIT $6`,
      [now, threshold, after?.ratio, after?.seq, after?.quota, count],
    );
  }
}
