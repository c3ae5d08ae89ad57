import { DAY_MS, utcDayOf } from '../../billing-period/dates.js';
import { OTHER_NAME } from '../call-entry.js';
import { IS_COUNTED, NAME_OF } from '../report/grouping-sql.js';
import { ADD_TO_PARTS } from '../report/part-totals.js';
import type { Totals } from '../report/totals.js';

/** Whole months, besides the current one. */
const KEPT_MONTHS = 25;
/**
 * Tenants choose models and features, so a day has room for only so many combinations. Each key and each member has a
 * few beyond that, so that a tenant with thousands of them loses no detail. How many keys a tenant can make is bounded
 * elsewhere.
 */
const ROWS_FOR_A_TENANT = 2000;
const ROWS_FOR_A_KEY = 10;
const ROWS_FOR_A_MEMBER = 10;
/** Members can be moved, replaced and combined with every key, so past this many rows a day they are not told apart. */
const ROWS_WITH_MEMBERS = 500_000;

export const NAMES = ['tenant_id', 'key_id', 'member', 'parent', 'model', 'feature'] as const;
export const FIGURES = [
  'calls',
  'unpriced_calls',
  'input_tokens',
  'output_tokens',
  'cost_usd_micros',
] as const;

/** The first day of the month that is `months` after the one that holds `day`. */
export function firstOfMonth(day: number, months: number): number {
  const date = new Date(day * DAY_MS);
  return utcDayOf(Date.UTC(date.getUTCFullYear(), date.getUTCMonth() + months));
}

export function firstKeptDay(now: number): number {
  return firstOfMonth(utcDayOf(now), -KEPT_MONTHS);
}

/** The log's calls from `$1` until `$2`, in the shape of the totals. */
export function loggedCosts(condition = 'true'): string {
  return `
    SELECT (epoch_ms(at) / ${DAY_MS})::int AS day, tenant_id, key_id, ${NAME_OF.member} AS member,
      coalesce(members[array_position(members, filed_under) + 1]::text, '') COLLATE "C" AS parent,
      ${NAME_OF.model} AS model, ${NAME_OF.feature} AS feature, count(*) AS calls,
      count(*) FILTER (WHERE cost_usd_micros IS NULL AND input_tokens + output_tokens > 0) AS unpriced_calls,
      sum(input_tokens) AS input_tokens, sum(output_tokens) AS output_tokens,
      coalesce(sum(cost_usd_micros), 0) AS cost_usd_micros
    FROM calls WHERE at >= from_epoch_ms($1) AND at < from_epoch_ms($2) AND ${IS_COUNTED} AND ${condition}
    GROUP BY 1, 2, 3, 4, 5, 6, 7`;
}

const KEY = ['day', ...NAMES];

/** A row's place among those of its group: after the stored ones, and then the most expensive first. */
function placeAmong(group: string): string {
  return `row_number() OVER (
    PARTITION BY ${group} ORDER BY is_stored DESC, cost_usd_micros DESC, calls DESC, key_id, member, parent, model, feature)`;
}

function keptIf(condition: string, ...columns: string[]): string {
  return columns.map((column) => `CASE WHEN ${condition} THEN ${column} ELSE '${OTHER_NAME}' END`).join();
}

/**
 * A tenant's stored rows are read only if the step has a new one for it. They join the step without figures, to be
 * counted by the same window that ranks the new ones.
 */
const ADD = `
  WITH logged AS MATERIALIZED (${loggedCosts()}),
  step AS MATERIALIZED (
    SELECT logged.*, found.day IS NOT NULL AS is_stored FROM logged LEFT JOIN LATERAL (
      SELECT day FROM cost_totals WHERE ${KEY.map((column) => `${column} = logged.${column}`).join(' AND ')} LIMIT 1
    ) found ON true),
  ranked AS (
    SELECT *, ${placeAmong('day, tenant_id')} <= ${ROWS_FOR_A_TENANT}
      OR ${placeAmong("day, tenant_id, key_id, member = ''")} <= ${ROWS_FOR_A_KEY}
      OR member <> '' AND ${placeAmong('day, tenant_id, member')} <= ${ROWS_FOR_A_MEMBER} AS has_room,
      member = '' OR ${placeAmong('day, tenant_id')} <= ${ROWS_WITH_MEMBERS} AS keeps_member
    FROM (
      SELECT * FROM step WHERE NOT is_stored
      UNION ALL
      SELECT stored.*, ${FIGURES.map(() => 0).join()}, true
      FROM (SELECT DISTINCT day, tenant_id FROM step WHERE NOT is_stored) growing, LATERAL (
        SELECT ${KEY.join()} FROM cost_totals WHERE day = growing.day AND tenant_id = growing.tenant_id OFFSET 0) stored
    ) candidates)
  INSERT INTO cost_totals AS total (${[...KEY, ...FIGURES].join()})
  SELECT day, tenant_id, key_id, ${keptIf('keeps_member', 'member', 'parent')},
    ${keptIf('keeps_member AND has_room', 'model', 'feature')}, ${FIGURES.map((column) => `sum(${column})`).join()}
  FROM (SELECT *, true AS has_room, true AS keeps_member FROM step WHERE is_stored
    UNION ALL SELECT * FROM ranked WHERE NOT is_stored) placed
  GROUP BY 1, 2, 3, 4, 5, 6, 7
  ON CONFLICT (${KEY.join()}) DO UPDATE
  SET ${FIGURES.map((column) => `${column} = total.${column} + excluded.${column}`).join()}`;

/** The call report's totals for members and keys advance with the costs, since 0.2.0 adds to neither. */
export const COST_TOTALS: Totals = {
  task: 'sum costs',
  progress: 'cost_totals_progress',
  add: [ADD, ADD_TO_PARTS],
};
