import { ApiProperty, ApiSchema } from '@nestjs/swagger';
import { Field, FromWord, MapField, NestedField, NestedListField } from '../http/input/fields.js';
import type { Entitlements } from '../limits/entitlements.js';
import {
  EntitlementsField,
  FEATURE,
  MAX_CONCURRENT,
  QuotaDto,
  QuotasField,
  RateLimitDto,
  RateLimitsField,
  MAX_SEATS,
  MEMBER_KIND,
  MemberQuotasField,
  MemberRateLimitsField,
} from './limits.dto.js';
import { BOOLEAN, IDENTIFIER, integer, oneOf, text, listOf, mapOf } from '../http/input/rules.js';
import { PricingDto } from './pricing.dto.js';
import { type Amounts, DEFAULT_METER } from '../limits/amounts.js';
import { type Warning, WarningsField } from '../http/input/warnings.js';
import { PRIORITIES, type Priority } from './queue-policy.js';
import { PatchType } from '../http/input/patch.js';
import { PageQuery } from '../http/input/pagination.js';
import { USER } from '../limits/members.js';

export const PLAN_NAME = text(100);

export const MAX_OVERAGE_RULES = 20;
const FEATURE_COSTS = mapOf(FEATURE, mapOf(IDENTIFIER, integer(0), 20), 100);
const MAX_ROLLOVER_PERIODS = 36;
const MAX_FURTHER_PRICES = 10;
const MAX_CREDIT_PACKS = 10;
/** Stripe's own bound. */
const MAX_TRIAL_DAYS = 730;
const MAX_WAITING = 100_000;
const MAX_MEMBER_DEFAULTS = 20;
/** With credits or overage, usage can be many times the allowance. */
const ALERT_THRESHOLDS = listOf(integer(1, 1000), 10);
const PRICE_ID = text(255);

@ApiSchema({ name: 'Overage' })
export class OverageDto {
  @Field(IDENTIFIER, { optional: true, default: DEFAULT_METER }) meter: string = DEFAULT_METER;

  @Field(integer(0), {
    nullable: true,
    description: 'Units a period, after allowance and credits. `null` is uncapped.',
  })
  limit!: number | null;

  @Field(text(100), { optional: true, description: 'The event name of the Stripe meter that bills them.' })
  stripe_meter_event?: string;

  @Field(PRICE_ID, { optional: true, description: 'The metered price on that meter, sold with the plan.' })
  stripe_price_id?: string;
}

@ApiSchema({ name: 'Rollover' })
export class RolloverDto {
  @Field(IDENTIFIER, { optional: true, default: DEFAULT_METER }) meter: string = DEFAULT_METER;
  @Field(integer(0), {
    description: 'The most units that a period gets from all earlier ones.',
    example: 500,
  })
  max!: number;

  @Field(integer(1, MAX_ROLLOVER_PERIODS), {
    optional: true,
    default: 1,
    description: 'How many more periods an unused unit lasts.',
  })
  periods: number = 1;
}

@ApiSchema({ name: 'PlanPrice' })
export class PlanPriceDto {
  @Field(PRICE_ID, { example: 'price_1Q2x8' }) id!: string;
}

@ApiSchema({ name: 'CreditPack' })
export class CreditPackDto {
  @Field(PRICE_ID, { description: 'A one-time price.', example: 'price_1Q2x9' }) stripe_price_id!: string;
  @Field(IDENTIFIER, { optional: true, default: DEFAULT_METER }) meter: string = DEFAULT_METER;
  @Field(integer(1), { example: 10_000 }) amount!: number;
}

@ApiSchema({ name: 'MemberDefaults' })
export class MemberDefaultsDto {
  @Field(MEMBER_KIND, { optional: true, default: USER }) kind: string = USER;
  @MemberQuotasField({ optional: true }) quotas: QuotaDto[] = [];
  @MemberRateLimitsField({ optional: true }) rate_limits: RateLimitDto[] = [];
}

class OptionalFields {
  @Field(MAX_CONCURRENT, {
    optional: true,
    description: 'Open reservations a tenant, proxied calls included.',
  })
  max_concurrent?: number;

  @Field(oneOf(PRIORITIES), { optional: true, description: 'At a busy upstream. Absent: `normal`.' })
  priority?: Priority;

  @Field(integer(0, MAX_WAITING), {
    optional: true,
    description: 'Calls of a tenant that may wait for one upstream on one replica. Absent: 100.',
  })
  max_waiting?: number;

  @EntitlementsField({ optional: true, description: '`true`, any text and any number but 0 grant one.' })
  entitlements?: Entitlements;

  @NestedListField(PlanPriceDto, MAX_FURTHER_PRICES, {
    optional: true,
    description: 'Further prices on sale, such as the yearly one.',
  })
  stripe_prices?: PlanPriceDto[];

  @Field(integer(0, MAX_TRIAL_DAYS), { optional: true, description: 'Free days before the first invoice.' })
  trial_days?: number;

  @NestedListField(CreditPackDto, MAX_CREDIT_PACKS, {
    optional: true,
    description: 'On sale to its tenants.',
  })
  credit_packs?: CreditPackDto[];

  @NestedListField(MemberDefaultsDto, MAX_MEMBER_DEFAULTS, {
    optional: true,
    description:
      'The limits of every member of a kind. A member’s own limit replaces the one of the same name.',
  })
  member_defaults?: MemberDefaultsDto[];

  @Field(BOOLEAN, { optional: true, description: 'Refuses a call that names no member.' })
  require_member?: boolean;

  @Field(MAX_SEATS, { optional: true, description: 'A tenant’s seats: its enabled members of kind `user`.' })
  max_members?: number;

  @Field(ALERT_THRESHOLDS, {
    optional: true,
    description: 'The percentages of a quota that send an event. Absent: 80 and 100.',
    example: [50, 80, 100],
  })
  alert_thresholds?: number[];

  @MapField(FEATURE_COSTS, {
    optional: true,
    description:
      'By feature, what a call that names no meters spends, times its `amount`. `requests` is 1 unless it is listed.',
    example: { export: { requests: 5 } },
  })
  feature_costs?: Record<string, Amounts>;

  @NestedListField(RolloverDto, MAX_OVERAGE_RULES, {
    optional: true,
    description: 'Carries unused monthly allowance into later periods.',
  })
  rollover?: RolloverDto[];

  @NestedField(PricingDto, {
    optional: true,
    description: 'Prices the statements of tenants that have no subscription at Stripe.',
  })
  pricing?: PricingDto;
}

export class PutPlan extends OptionalFields {
  @Field(integer(0), { optional: true, nullable: true, description: '`null` or absent: unlimited.' })
  monthly_usage_limit?: number | null;

  @QuotasField({ optional: true }) quotas?: QuotaDto[];
  @RateLimitsField({ optional: true }) rate_limits?: RateLimitDto[];
  @NestedListField(OverageDto, MAX_OVERAGE_RULES, { optional: true }) overage?: OverageDto[];

  @Field(PRICE_ID, {
    optional: true,
    nullable: true,
    description: 'Subscribers to this Stripe price get the plan.',
  })
  stripe_price_id?: string | null;
}

export class PatchPlan extends PatchType(PutPlan) {}

export class Plan extends OptionalFields {
  @ApiProperty({ example: 'pro' }) name!: string;
  @Field(integer(0), { nullable: true, example: 100_000 }) monthly_usage_limit!: number | null;
  @QuotasField() quotas!: QuotaDto[];
  @RateLimitsField() rate_limits!: RateLimitDto[];
  @NestedListField(OverageDto, MAX_OVERAGE_RULES) overage!: OverageDto[];
  @Field(PRICE_ID, { nullable: true, example: null }) stripe_price_id!: string | null;
  @ApiProperty() created_at!: Date;
  @ApiProperty() updated_at!: Date;

  @Field(integer(0), { optional: true, description: 'In a list that asks for `tenant_counts`.' })
  tenant_count?: number;

  @WarningsField() warnings?: Warning[];
}

export const READ_ONLY_PLAN_FIELDS = Object.keys({
  name: true,
  created_at: true,
  updated_at: true,
  tenant_count: true,
  warnings: true,
} satisfies Record<Exclude<keyof Plan, keyof PutPlan>, true>);

export class PlanQuery extends PageQuery {
  @Field(BOOLEAN, { optional: true, description: 'Gives each plan its `tenant_count`.' })
  @FromWord()
  tenant_counts?: boolean;
}
