import { ApiProperty } from '@nestjs/swagger';
import { Field } from '../http/fields.js';
import { QuotaDto, QuotasField, RateLimitDto, RateLimitsField } from '../http/limits.dto.js';
import { integer, text } from '../http/rules.js';

export const PLAN_NAME = text(100);

export class PutPlan {
  @Field(integer(0), { optional: true, nullable: true, description: '`null` or absent: unlimited.' })
  monthly_usage_limit?: number | null;

  @QuotasField({ optional: true }) quotas?: QuotaDto[];
  @RateLimitsField({ optional: true }) rate_limits?: RateLimitDto[];
}

export class Plan {
  @ApiProperty({ example: 'pro' }) name!: string;
  @Field(integer(0), { nullable: true, example: 100_000 }) monthly_usage_limit!: number | null;
  @QuotasField() quotas!: QuotaDto[];
  @RateLimitsField() rate_limits!: RateLimitDto[];
  @ApiProperty() created_at!: Date;
  @ApiProperty() updated_at!: Date;
}
