import { ApiProperty, ApiPropertyOptional, IntersectionType, PickType } from '@nestjs/swagger';
import { Field } from '../../http/input/fields.js';
import { PageQuery, pageOf } from '../../http/input/pagination.js';
import { integer, matching, oneOf, TIME, TIME_OR_DATE } from '../../http/input/rules.js';
import { type BillLine, LINE_KINDS } from '../../limits/pricing.js';

const STATUSES = ['open', 'closed'] as const;

/** Among the running periods it is the last tenant's `seq`. Among the ended ones it is the last period's end and tenant. */
export const REPORT_CURSOR = /^(?:r(\d{1,15})|e(\d{1,14})_([\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}))$/;

export class StatementLine {
  @Field(oneOf(LINE_KINDS), {
    description: '`minimum` is what the other lines fall short of the minimum by.',
  })
  kind!: BillLine['kind'];

  @ApiPropertyOptional({ description: 'For `overage`.', example: 'requests' }) meter?: string;
  @Field(integer(1), { optional: true, description: 'For `overage`: its units.' }) quantity?: number;
  @ApiProperty({ description: 'Rounded to the currency’s smallest unit.', example: '49.00' }) amount!: string;
}

export class Statement {
  @ApiProperty({ format: 'uuid' }) tenant_id!: string;
  @ApiProperty({ description: 'At the period’s end.', example: 'pro' }) plan_name!: string;
  @Field(TIME, { description: 'Inclusive.' }) period_start!: string;
  @Field(TIME, { description: 'Exclusive.' }) period_end!: string;
  @ApiProperty({ description: 'The one that the period was cut in.', example: 'UTC' }) timezone!: string;

  @Field(oneOf(STATUSES), { description: 'It closes 72 hours after its end, and then never changes.' })
  status!: (typeof STATUSES)[number];

  @ApiProperty({ example: 'USD' }) currency!: string;
  @ApiProperty({ type: [StatementLine] }) lines!: StatementLine[];
  @ApiProperty({ description: 'The sum of the lines.', example: '49.00' }) total!: string;
}

export const StatementPage = pageOf(Statement);

export class TenantStatement extends Statement {
  @ApiProperty({ type: String, nullable: true, description: '`null` for a deleted tenant.', example: 'Acme' })
  name!: string | null;

  @ApiProperty({ type: String, nullable: true, example: 'customer-42' }) external_id!: string | null;
}

export class StatementFilter {
  @Field(TIME_OR_DATE, { optional: true, description: 'Only periods that end after this. A date is in UTC.' })
  from?: string;

  @Field(TIME_OR_DATE, { optional: true, description: 'Only periods that have ended by this.' }) to?: string;
  @Field(oneOf(STATUSES), { optional: true }) status?: Statement['status'];
}

export class StatementReportQuery extends IntersectionType(StatementFilter, PickType(PageQuery, ['limit'])) {
  @Field(
    { ...matching(REPORT_CURSOR, 'the next_cursor of an earlier page'), schema: { type: 'string' } },
    { optional: true, description: 'The `next_cursor` of the page before.' },
  )
  cursor?: string;
}
