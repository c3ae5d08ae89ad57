import { ApiProperty } from '@nestjs/swagger';
import { Field, FromDigits } from '../../http/input/fields.js';
import { IDENTIFIER, integer } from '../../http/input/rules.js';
import { DEFAULT_METER, MAX_AMOUNT } from '../../limits/amounts.js';
import { MAX_REPORT_DAYS } from '../report-days.js';
import { ReportedTenant } from '../reported-tenant.dto.js';

const DEFAULT_DAYS = 30;
/** An adjustment is dated when it is made, so it can outweigh the usage of its days. */
const NET_AMOUNT = integer(-MAX_AMOUNT);

export class SummaryQuery {
  @Field(IDENTIFIER, { optional: true, default: DEFAULT_METER }) meter: string = DEFAULT_METER;

  @Field(integer(1, MAX_REPORT_DAYS), {
    optional: true,
    default: DEFAULT_DAYS,
    description: 'How many days, today included, `by_feature`, `growth` and `daily` cover.',
  })
  @FromDigits()
  days: number = DEFAULT_DAYS;
}

export class TenantCounts {
  @Field(integer(0)) total!: number;
  @Field(integer(0)) active!: number;
  @Field(integer(0)) suspended!: number;
}

export class PlanTotal {
  @ApiProperty({ example: 'pro' }) plan_name!: string;
  @Field(integer(0)) tenants!: number;
  @Field(integer(0)) current_usage!: number;
}

export class TopConsumer extends ReportedTenant {
  @Field(integer(0)) current_usage!: number;
}

export class FeatureTotal {
  @ApiProperty({ type: String, nullable: true, description: '`null` for calls without one.' })
  feature!: string | null;
  @Field(NET_AMOUNT) amount!: number;
}

export class Growth {
  @Field(NET_AMOUNT) amount!: number;
  @Field(NET_AMOUNT, { description: 'In as many days before.' }) previous_amount!: number;
  @Field(integer(0)) new_tenants!: number;
  @Field(integer(0)) previous_new_tenants!: number;
}

export class ReportDay {
  @ApiProperty({ format: 'date', example: '2027-01-31' }) date!: string;
  @Field(NET_AMOUNT) amount!: number;
  @Field(integer(0)) new_tenants!: number;
}

export class Summary {
  @ApiProperty() generated_at!: Date;
  @ApiProperty({ example: 'requests' }) meter!: string;
  @Field(integer(1, MAX_REPORT_DAYS)) days!: number;
  @ApiProperty() tenants!: TenantCounts;
  @Field(integer(0), { description: 'Of all tenants, each in its current period.' }) current_usage!: number;
  @ApiProperty({ type: [PlanTotal], description: 'Current periods, most used first.' }) by_plan!: PlanTotal[];
  @ApiProperty({ type: [TopConsumer], description: 'Current periods.' }) top_consumers!: TopConsumer[];
  @ApiProperty({ type: [FeatureTotal], description: 'Most used first.' }) by_feature!: FeatureTotal[];
  @ApiProperty() growth!: Growth;
  @ApiProperty({ type: [ReportDay], description: 'Oldest first, without gaps.' }) daily!: ReportDay[];
}
