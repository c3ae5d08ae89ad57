import { ApiProperty, IntersectionType, OmitType, PickType } from '@nestjs/swagger';
import { GroupLabel } from '../../calls/report/call-report.dto.js';
import { type Dimension, DIMENSIONS } from '../../calls/report/grouping-sql.js';
import { Field } from '../../http/input/fields.js';
import { PageQuery } from '../../http/input/pagination.js';
import { isDateOnly } from '../../http/input/parse-time.js';
import { integer, matching, oneOf, type Rule, TIME_OR_DATE, UUID } from '../../http/input/rules.js';
import { REFUSAL_CODES, type RefusalCode } from './refusal-count.entity.js';

const DATE: Rule = {
  expected: 'a date, such as 2027-01-31',
  accepts: (value) => typeof value === 'string' && isDateOnly(value) && TIME_OR_DATE.accepts(value),
  schema: { type: 'string', format: 'date' },
};
/** The day, the tenant, the code and the limit's name. */
const CURSOR = /^\d{1,7}~[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}~[a-z_]{1,32}~[!-}]{1,200}$/;

export class RefusalQuery extends PickType(PageQuery, ['limit']) {
  @Field(matching(CURSOR, 'the next_cursor of an earlier page'), {
    optional: true,
    description: 'The `next_cursor` of the page before.',
  })
  cursor?: string;

  @Field(UUID, { optional: true }) tenant_id?: string;
  @Field(DATE, { optional: true, description: 'In UTC.' }) from?: string;
  @Field(DATE, { optional: true, description: 'Exclusive.' }) to?: string;
}

export class RefusalTotalsQuery extends IntersectionType(
  PageQuery,
  OmitType(RefusalQuery, ['limit', 'cursor']),
) {
  @Field(oneOf(DIMENSIONS), { optional: true, default: 'tenant' }) group_by: Dimension = 'tenant';
}

export class RefusalGroup extends GroupLabel {
  @Field(integer(1), {
    example: 12,
    description: 'Approximate. A call that several limits refuse counts for each.',
  })
  count!: number;
}

export class RefusalCount {
  @Field(UUID) tenant_id!: string;
  @ApiProperty({ format: 'date', example: '2027-01-31', description: 'In UTC.' }) date!: string;
  @Field(oneOf(REFUSAL_CODES)) code!: RefusalCode;
  @ApiProperty({ example: 'monthly', description: 'The name of the limit, or of the busy upstream.' })
  limit!: string;
  @Field(integer(1), { example: 12, description: 'Approximate.' }) count!: number;
}
