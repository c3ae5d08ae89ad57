import { ApiProperty, PickType } from '@nestjs/swagger';
import { TENANT_STATUSES, type TenantStatus } from '../../tenant-records/tenant-status.js';
import { Field, FromDigits } from '../../http/input/fields.js';
import { PageQuery } from '../../http/input/pagination.js';
import { integer, matching, type Rule } from '../../http/input/rules.js';
import type { Quota } from '../../limits/effective-limits.js';
import { QUOTA_PERIODS } from '../../limits/periods/periods.js';
import { ReportedTenant } from '../reported-tenant.dto.js';

const DEFAULT_THRESHOLD = 0.8;
const SHARE: Rule = {
  expected: 'a number from 0 to 1, such as 0.8 for 80%',
  accepts: (value) => typeof value === 'number' && value >= 0 && value <= 1,
  schema: { type: 'number', minimum: 0, maximum: 1 },
};
/** The ratio, the tenant's `seq` and the quota's name. */
const CURSOR = /^\d{1,16}(\.\d{1,24})?(e-\d\d?)?~\d{1,15}~[\w.-]{1,64}$/;

export class NearLimitQuery extends PickType(PageQuery, ['limit']) {
  @Field(SHARE, { optional: true, default: DEFAULT_THRESHOLD, description: 'The least `ratio` to list.' })
  @FromDigits()
  threshold: number = DEFAULT_THRESHOLD;

  @Field(matching(CURSOR, 'the next_cursor of an earlier page'), {
    optional: true,
    description: 'The `next_cursor` of the page before.',
  })
  cursor?: string;
}

export class NearLimit extends ReportedTenant {
  @ApiProperty({ enum: TENANT_STATUSES }) status!: TenantStatus;
  @ApiProperty({ example: 'monthly', description: 'The quota’s name.' }) quota!: string;
  @ApiProperty({ example: 'requests' }) meter!: string;
  @ApiProperty({ enum: QUOTA_PERIODS }) period!: Quota['period'];
  @Field(integer(0), { example: 1000 }) limit!: number;

  @Field(integer(1), { optional: true, description: 'What roll-over adds to `limit`. Absent if none.' })
  rolled_in?: number;

  @Field(integer(0), { example: 850 }) current_usage!: number;

  @ApiProperty({
    example: 0.85,
    description: 'Of `limit` plus `rolled_in`. Credits and overage can take it above 1.',
  })
  ratio!: number;

  @ApiProperty({ type: Date, nullable: true, description: '`null` until the period’s first call.' })
  resets_at!: Date | null;
}
