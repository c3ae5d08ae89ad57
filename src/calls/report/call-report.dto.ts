import { ApiPropertyOptional, IntersectionType, OmitType, PickType } from '@nestjs/swagger';
import { DAY_MS, utcDayOf } from '../../billing-period/dates.js';
import { Field } from '../../http/input/fields.js';
import { PageQuery } from '../../http/input/pagination.js';
import { integer, oneOf, TIME_OR_DATE, UUID } from '../../http/input/rules.js';
import { OwnCallQuery, timeRangeOf } from '../calls.dto.js';
import { CALL_DIMENSIONS, type CallDimension } from './grouping-sql.js';

export class CallReportQuery extends IntersectionType(
  PageQuery,
  PickType(OwnCallQuery, ['member', 'key_id']),
) {
  @Field(oneOf(CALL_DIMENSIONS), {
    optional: true,
    default: 'model',
    description: '`member` needs `tenant_id`.',
  })
  group_by: CallDimension = 'model';

  @Field(UUID, { optional: true, description: 'Only this tenant’s calls.' }) tenant_id?: string;
  @Field(TIME_OR_DATE, { optional: true, description: 'From the UTC day that holds this.' }) from?: string;
  @Field(TIME_OR_DATE, { optional: true, description: 'Exclusive: the UTC days that start before this.' })
  to?: string;
}

/** The UTC days that a report covers, the second exclusive. */
export function daysOf(
  query: { from?: string; to?: string },
  firstKept: number,
  now: number,
): [number, number] {
  const { from = 0, to = Infinity } = timeRangeOf(query);
  return [Math.max(utcDayOf(from), firstKept), Math.min(Math.ceil(to / DAY_MS), utcDayOf(now) + 1)];
}

const OWN_DIMENSIONS = ['feature', 'model', 'member'] as const;

export class OwnCallReportQuery extends OmitType(CallReportQuery, ['group_by', 'tenant_id']) {
  @Field(oneOf(OWN_DIMENSIONS), { optional: true, default: 'model' })
  group_by: (typeof OWN_DIMENSIONS)[number] = 'model';
}

const GROUP = {
  type: String,
  nullable: true,
  description: 'When grouped by it. `null` for calls without one.',
};
const PERCENTILE = { description: 'Of `duration_ms`, rounded to two digits.' };

export class GroupLabel {
  @ApiPropertyOptional(GROUP) feature?: string | null;
  @ApiPropertyOptional(GROUP) model?: string | null;
  @ApiPropertyOptional({ format: 'uuid', description: 'When grouped by tenant.' }) tenant_id?: string;
}

export function groupLabel(dimension: CallDimension, name: string): GroupLabel {
  return dimension === 'tenant' ? { tenant_id: name } : { [dimension]: name || null };
}

export class CallGroup extends GroupLabel {
  @ApiPropertyOptional(GROUP) member?: string | null;
  @ApiPropertyOptional({ ...GROUP, description: 'With `member`: its name today.' }) member_name?:
    string | null;
  @Field(integer(0), { description: 'Without those that are `lost`.' }) calls!: number;
  @Field(integer(0)) input_tokens!: number;
  @Field(integer(0)) output_tokens!: number;
  @Field(integer(0)) cost_usd_micros!: number;
  @Field(integer(0), PERCENTILE) p50_ms!: number;
  @Field(integer(0), PERCENTILE) p90_ms!: number;
  @Field(integer(0), PERCENTILE) p99_ms!: number;
}
