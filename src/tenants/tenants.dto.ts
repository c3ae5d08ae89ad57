import { ApiProperty, PickType } from '@nestjs/swagger';
import { isTimezone } from '../billing-period/calendar.js';
import {
  type Suspender,
  SUSPENDERS,
  TENANT_STATUSES,
  type TenantStatus,
} from '../tenant-records/tenant-status.js';
import { EXTERNAL_ID } from '../tenant-records/tenant-identity.js';
import { TENANT_CURSOR, TENANT_SORTS, type TenantSort } from './listing/tenant-order.js';
import { Field, FromWord, MapField, NestedField } from '../http/input/fields.js';
import type { Entitlements } from '../limits/entitlements.js';
import {
  EntitlementsField,
  MAX_CONCURRENT,
  QuotaDto,
  QuotasField,
  RateLimitDto,
  RateLimitsField,
  ALERT_EMAILS,
  MAX_SEATS,
} from '../plans/limits.dto.js';
import { PageQuery } from '../http/input/pagination.js';
import type { Amounts } from '../limits/amounts.js';
import { PricingDto } from '../plans/pricing.dto.js';
import {
  anyObject,
  BOOLEAN,
  IDENTIFIER,
  integer,
  mapOf,
  matching,
  oneOf,
  type Rule,
  text,
} from '../http/input/rules.js';
import { MAX_OVERAGE_RULES, PLAN_NAME } from '../plans/plans.dto.js';
import { type Warning, WarningsField } from '../http/input/warnings.js';

export const NAME = text(200);
export const CUSTOMER_ID = matching(/^[\w-]{1,255}$/, 'a Stripe customer id, such as cus_Q2x8');
const METADATA = anyObject(16 * 1024);
const OVERAGE_CAPS = mapOf(IDENTIFIER, integer(0), MAX_OVERAGE_RULES);
const ANCHOR_DAY = integer(1, 31);
const ANCHOR_MONTH = integer(1, 12);
const TIMEZONE: Rule = {
  expected: 'an IANA time zone, such as Europe/Paris',
  accepts: (value) => typeof value === 'string' && isTimezone(value),
  schema: { type: 'string' },
};
/** Its form depends on the order and is ours to change, so the document promises none. */
const CURSOR: Rule = {
  ...matching(TENANT_CURSOR, 'the next_cursor of an earlier page'),
  schema: { type: 'string' },
};

const OPTIONAL = { optional: true, nullable: true };
const OVERRIDES_BY_NAME = {
  ...OPTIONAL,
  description: 'Replace the plan’s of the same name, or add to them. `null` removes them.',
};

class TenantFields {
  @Field(integer(0), {
    ...OPTIONAL,
    description: 'Overrides the plan’s. Required where `plan_name` names no stored plan.',
  })
  monthly_usage_limit?: number | null;

  @Field(NAME, OPTIONAL) name?: string | null;
  @Field(EXTERNAL_ID, { ...OPTIONAL, description: 'Your own id for the tenant. Unique.' }) external_id?:
    string | null;
  @Field(CUSTOMER_ID, { ...OPTIONAL, description: 'The Stripe customer who pays for the tenant. Unique.' })
  stripe_customer_id?: string | null;
  @MapField(METADATA, { ...OPTIONAL, description: 'Yours to use. Replaced whole.' }) metadata?: Record<
    string,
    unknown
  > | null;
  @QuotasField(OVERRIDES_BY_NAME) quotas?: QuotaDto[] | null;
  @RateLimitsField(OVERRIDES_BY_NAME) rate_limits?: RateLimitDto[] | null;
  @EntitlementsField(OVERRIDES_BY_NAME) entitlements?: Entitlements | null;

  @Field(MAX_CONCURRENT, {
    ...OPTIONAL,
    description: 'Open reservations, proxied calls included. Overrides the plan’s.',
  })
  max_concurrent?: number | null;

  @Field(MAX_SEATS, {
    ...OPTIONAL,
    description: 'Its seats: the enabled members of kind `user`. Overrides the plan’s.',
  })
  max_members?: number | null;

  @NestedField(PricingDto, { ...OPTIONAL, description: 'Prices its statements. Replaces the plan’s whole.' })
  pricing?: PricingDto | null;

  @MapField(OVERAGE_CAPS, {
    ...OPTIONAL,
    description: 'By meter, the most overage in a period. Replaced whole, and kept on a change of plan.',
    example: { requests: 5000 },
  })
  overage_caps?: Amounts | null;

  @Field(ALERT_EMAILS, {
    ...OPTIONAL,
    description: 'Alerts about its quotas are mailed to these.',
    example: ['ada@example.com'],
  })
  alert_emails?: string[] | null;

  @Field(TIMEZONE, { optional: true, description: 'UTC at first. A change applies when the period ends.' })
  timezone?: string;

  @Field(ANCHOR_DAY, {
    optional: true,
    description: 'The day on which periods start, 1 at first. A change applies when the period ends.',
  })
  billing_anchor_day?: number;

  @Field(ANCHOR_MONTH, {
    optional: true,
    description: 'The month in which yearly quotas start, 1 at first. A change applies when the year ends.',
  })
  billing_anchor_month?: number;
}

export class CreateTenant extends TenantFields {
  @Field(PLAN_NAME, { description: 'A stored plan, or just a label.' }) plan_name!: string;
}

export class UpdateTenant extends TenantFields {
  @Field(PLAN_NAME, {
    optional: true,
    description: 'Moving to another stored plan drops the overrides not restated.',
  })
  plan_name?: string;

  @Field(oneOf(TENANT_STATUSES), { optional: true }) status?: TenantStatus;
}

export class TenantQuery extends PickType(PageQuery, ['limit']) {
  @Field(CURSOR, {
    optional: true,
    description: 'The `next_cursor` of the page before.',
  })
  cursor?: string;

  @Field(PLAN_NAME, { optional: true }) plan_name?: string;
  @Field(oneOf(TENANT_STATUSES), { optional: true }) status?: TenantStatus;
  @Field(EXTERNAL_ID, { optional: true }) external_id?: string;
  @Field(CUSTOMER_ID, { optional: true }) stripe_customer_id?: string;
  @Field(NAME, {
    optional: true,
    description:
      'Part of a name or external id, whatever its case and accents; a whole id; or a key’s prefix.',
  })
  search?: string;

  @Field(oneOf(TENANT_SORTS), { optional: true, description: 'Descending after `-`. Default: `created_at`.' })
  sort?: TenantSort;
}

export class DeleteTenantQuery {
  @Field(BOOLEAN, {
    optional: true,
    description:
      'Also remove its names, external ids and metadata from every table. Works on a deleted tenant too.',
  })
  @FromWord()
  erase?: boolean;

  @Field(BOOLEAN, {
    optional: true,
    description: 'First cancel its plan’s subscription at Stripe, which otherwise goes on billing.',
  })
  @FromWord()
  cancel_subscription?: boolean;
}

export class TenantOverrides {
  @Field(integer(0), { optional: true }) monthly_usage_limit?: number;
  @QuotasField({ optional: true }) quotas?: QuotaDto[];
  @RateLimitsField({ optional: true }) rate_limits?: RateLimitDto[];
  @Field(MAX_CONCURRENT, { optional: true }) max_concurrent?: number;
  @EntitlementsField({ optional: true }) entitlements?: Entitlements;
  @Field(MAX_SEATS, { optional: true }) max_members?: number;
  @NestedField(PricingDto, { optional: true }) pricing?: PricingDto;
}

export class Tenant {
  @ApiProperty({ format: 'uuid' }) id!: string;
  @Field(NAME, { nullable: true, example: 'Acme' }) name!: string | null;
  @Field(EXTERNAL_ID, { nullable: true, example: 'customer-42' }) external_id!: string | null;
  @Field(PLAN_NAME, { example: 'pro' }) plan_name!: string;

  @Field(integer(0), { nullable: true, example: 1000, description: 'In effect. `null` is unlimited.' })
  monthly_usage_limit!: number | null;

  @Field(integer(1), {
    optional: true,
    description: 'The requests that roll-over adds to this period’s limit, spent or not. Absent if none.',
  })
  rolled_in?: number;

  @Field(integer(0), { example: 0 }) current_usage!: number;
  @ApiProperty({ description: 'Inclusive.' }) period_start!: Date;
  @ApiProperty({ description: 'Exclusive.' }) period_end!: Date;
  @Field(oneOf(TENANT_STATUSES)) status!: TenantStatus;
  @Field(oneOf(SUSPENDERS), {
    nullable: true,
    example: null,
    description: 'Stripe lifts only its own suspension.',
  })
  suspended_by!: Suspender | null;
  @Field(CUSTOMER_ID, { nullable: true, example: null }) stripe_customer_id!: string | null;

  @ApiProperty({
    type: String,
    nullable: true,
    example: null,
    description:
      'Stripe’s status of its plan’s subscription, or `unpaid` if the invoice for it was given up.',
  })
  subscription_status!: string | null;

  @ApiProperty({ type: Date, nullable: true, example: null, description: 'Set while it is `past_due`.' })
  past_due_since!: Date | null;

  @MapField(METADATA) metadata!: Record<string, unknown>;
  @QuotasField({ description: 'In effect.' }) quotas!: QuotaDto[];
  @RateLimitsField({ description: 'In effect.' }) rate_limits!: RateLimitDto[];
  @Field(MAX_CONCURRENT, { optional: true, description: 'In effect.' }) max_concurrent?: number;
  @EntitlementsField({ optional: true, description: 'In effect.' }, 2) entitlements?: Entitlements;
  @Field(MAX_SEATS, { optional: true, description: 'In effect.' }) max_members?: number;
  @NestedField(PricingDto, { optional: true, description: 'In effect. Absent for a subscriber at Stripe.' })
  pricing?: PricingDto;
  @MapField(OVERAGE_CAPS, { optional: true, description: 'The operator’s.', example: { requests: 5000 } })
  overage_caps?: Amounts;
  @Field(ALERT_EMAILS, { optional: true, example: ['ada@example.com'] }) alert_emails?: string[];
  @ApiProperty({ description: 'What the tenant does not take from its plan.' }) overrides!: TenantOverrides;
  @Field(TIMEZONE, { example: 'UTC' }) timezone!: string;
  @Field(ANCHOR_DAY, { example: 1 }) billing_anchor_day!: number;
  @Field(ANCHOR_MONTH, { example: 1 }) billing_anchor_month!: number;
  @ApiProperty() created_at!: Date;
  @ApiProperty({ description: 'Moves with every edit, and not with spending.' }) updated_at!: Date;
  @WarningsField() warnings?: Warning[];
}

export class CreatedTenant {
  @ApiProperty() tenant!: Tenant;
  @ApiProperty({
    description: 'The first key, with the scope `usage`. Shown only this once: empty in a repeat.',
  })
  api_key!: string;
  @WarningsField() warnings?: Warning[];
}
