import { ApiProperty, PickType } from '@nestjs/swagger';
import { Field } from '../../http/input/fields.js';
import { PageQuery } from '../../http/input/pagination.js';
import { integer, matching, UUID } from '../../http/input/rules.js';
import { ReportedTenant } from '../reported-tenant.dto.js';

/** The units, the tenant's `seq` and the meter. */
const CURSOR = /^\d{1,16}~\d{1,15}~[\w.-]{1,64}$/;

export class OverageReportQuery extends PickType(PageQuery, ['limit']) {
  @Field(UUID, { optional: true }) tenant_id?: string;

  @Field(matching(CURSOR, 'the next_cursor of an earlier page'), {
    optional: true,
    description: 'The `next_cursor` of the page before.',
  })
  cursor?: string;
}

export class TenantOverage extends ReportedTenant {
  @ApiProperty({ example: 'requests' }) meter!: string;
  @Field(integer(1), { example: 250, description: 'Units beyond the allowance and credits.' })
  overage!: number;
  @ApiProperty({ description: 'Inclusive.' }) period_start!: Date;
  @ApiProperty({ description: 'Exclusive.' }) period_end!: Date;
}
