/** The totals and the report's reading of newer calls must group alike, so both use these. */

export const DIMENSIONS = ['feature', 'tenant', 'model'] as const;
export type Dimension = (typeof DIMENSIONS)[number];
/** Members are told apart only within one tenant. */
export const CALL_DIMENSIONS = [...DIMENSIONS, 'member'] as const;
export type CallDimension = (typeof CALL_DIMENSIONS)[number];

export const ALL_TENANTS = '00000000-0000-0000-0000-000000000000';

export const NAME_OF: Record<CallDimension, string> = {
  feature: "coalesce(feature, '')",
  tenant: 'tenant_id::text COLLATE "C"',
  model: "coalesce(model, '')",
  member: `coalesce(filed_under::text, '') COLLATE "C"`,
};

/** A lost call has no figures, and may yet be replaced by its settlement. */
export const IS_COUNTED = 'duration_ms IS NOT NULL';

/** Two significant digits, so at most 5% off. */
export const ROUNDED_DURATION = `CASE WHEN duration_ms < 100 THEN duration_ms ${[10, 100, 1e3, 1e4, 1e5]
  .map((step) => `WHEN duration_ms < ${step * 100} THEN (duration_ms + ${step / 2}) / ${step} * ${step}`)
  .join(' ')} ELSE (duration_ms / 500000 + 1) / 2 * 1000000 END`;

export const TOTAL_COLUMNS =
  'tenant_id, dimension, day, name, calls, input_tokens, output_tokens, cost_usd_micros, durations';

export const ADD_TO_TOTAL = `
  ON CONFLICT (tenant_id, dimension, day, name) DO UPDATE SET calls = total.calls + excluded.calls,
    input_tokens = total.input_tokens + excluded.input_tokens,
    output_tokens = total.output_tokens + excluded.output_tokens,
    cost_usd_micros = total.cost_usd_micros + excluded.cost_usd_micros,
    durations = total.durations || (
      SELECT jsonb_object_agg(key, value::bigint + coalesce((total.durations -> key)::bigint, 0))
      FROM jsonb_each(excluded.durations))`;
