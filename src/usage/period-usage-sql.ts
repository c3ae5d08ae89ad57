import { DEFAULT_METER } from '../limits/amounts.js';

/**
 * An SQL expression for what a row of `tenants` has used of a meter in its current period, so that a report can sum
 * it without knowing how counters are stored. Both arguments are SQL expressions; `now` is in epoch milliseconds.
 * Rollover happens on use, so a period that has ended stands for zero.
 */
export function periodUsageSql(meter: string, now: string): string {
  return `CASE WHEN period_end <= from_epoch_ms(${now}) THEN 0
    WHEN ${meter} = '${DEFAULT_METER}' THEN current_usage
    ELSE coalesce((counters #>> ARRAY['tally', 'month', 'used', ${meter}])::bigint, 0) END`;
}

/** A query for the rows of `tenants`, once for each `meter` that has counted `overage` in the current period. */
export function periodOverageSql(now: string): string {
  // Few tenants have any, and searching the text spares the others a JSON parse.
  return `SELECT tenants.*, meter COLLATE "C" AS meter, (counters #>> ARRAY['tally', 'month', 'overage', meter])::bigint AS overage
    FROM tenants, json_object_keys(counters #> '{tally,month,overage}') AS meter
    WHERE period_end > from_epoch_ms(${now}) AND counters::text LIKE '%"overage"%'`;
}
