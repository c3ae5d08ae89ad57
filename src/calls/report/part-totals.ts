import { DAY_MS } from '../../billing-period/dates.js';
import { ADD_TO_TOTAL, IS_COUNTED, NAME_OF, ROUNDED_DURATION, TOTAL_COLUMNS } from './grouping-sql.js';

/** The calls of a tenant that have a member in their chain, or a key, or both. With neither, all of its calls. */
export interface Part {
  memberUid?: string;
  keyId?: string;
}

/** The `dimension` of a part's rows in `call_totals`. */
export function dimensionOf(dimension: string, { memberUid = '', keyId = '' }: Part): string {
  return `${dimension}/${memberUid}/${keyId}`;
}

/**
 * Adds each call to every part that it belongs to, so that a department's report reads as few rows as a person's. The
 * whole tenant has its totals by model and feature already.
 */
export const ADD_TO_PARTS = `
  WITH step AS MATERIALIZED (
    SELECT tenant_id, key_id, members, ${NAME_OF.member} AS member, ${NAME_OF.model} AS model,
      ${NAME_OF.feature} AS feature, epoch_ms(at) / ${DAY_MS} AS day, ${ROUNDED_DURATION} AS duration,
      count(*) AS calls, sum(input_tokens::float8) AS input, sum(output_tokens::float8) AS output,
      sum(coalesce(cost_usd_micros, 0)::float8) AS cost
    FROM calls WHERE at >= from_epoch_ms($1) AND at < from_epoch_ms($2) AND ${IS_COUNTED}
    GROUP BY 1, 2, 3, 4, 5, 6, 7, 8)
  INSERT INTO call_totals AS total (${TOTAL_COLUMNS})
  SELECT tenant_id, dimension, day, name, sum(calls), sum(input), sum(output), sum(cost),
    jsonb_object_agg(duration, calls)
  FROM (
    SELECT tenant_id, (grouped_by || '/' || of_member || '/' || of_key) COLLATE "C" AS dimension, day, name, duration,
      sum(calls) AS calls, sum(input) AS input, sum(output) AS output, sum(cost) AS cost
    FROM step, unnest(members::text[] || ''::text) AS of_member, unnest(ARRAY[key_id::text, '']) AS of_key,
      unnest(ARRAY['member', 'model', 'feature'], ARRAY[member, model, feature]) AS names (grouped_by, name)
    WHERE of_member <> '' OR of_key <> '' OR grouped_by = 'member'
    GROUP BY 1, 2, 3, 4, 5) by_duration
  GROUP BY 1, 2, 3, 4
  ${ADD_TO_TOTAL}`;
