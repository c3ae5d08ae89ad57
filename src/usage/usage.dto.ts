import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import { Field, MapField } from '../http/input/fields.js';
import type { Entitlements } from '../limits/entitlements.js';
import { EntitlementsField, FEATURE, MAX_CONCURRENT, MAX_SEATS } from '../plans/limits.dto.js';
import { QuicklyValidated } from '../http/input/quick-validation.js';
import { BOOLEAN, IDENTIFIER, integer, mapOf, type Rule, TIME } from '../http/input/rules.js';
import { type Amounts, DEFAULT_METER } from '../limits/amounts.js';
import { MEMBER_ID } from '../member-records/member-row.js';

export const DEFAULT_TTL_SECONDS = 300;
export const MAX_TTL_SECONDS = 86_400;
export const MAX_METERS_PER_CALL = 20;

export const OTHER_METER: Rule = {
  ...IDENTIFIER,
  expected: `a meter other than ${DEFAULT_METER} (which amount spends on)`,
  accepts: (name) => name !== DEFAULT_METER && IDENTIFIER.accepts(name),
};
export const OTHER_METERS = mapOf(OTHER_METER, integer(0), MAX_METERS_PER_CALL);

export const USED_AMOUNTS: Rule = {
  ...OTHER_METERS,
  schema: { type: 'object', additionalProperties: integer(0).schema },
};

/** What an increment, a check and a reservation have in common. */
export class RequestedUsage {
  @Field(integer(0), { optional: true, default: 1, description: 'Spent on the meter `requests`.' })
  amount?: number;
  @MapField(OTHER_METERS, { optional: true, description: 'Spent on other meters.' }) meters?: Amounts;
  @Field(FEATURE, {
    optional: true,
    nullable: true,
    description: 'A label for history. Without `meters`, the plan’s `feature_costs` price it.',
  })
  feature?: string | null;

  @Field(MEMBER_ID, {
    optional: true,
    nullable: true,
    description: 'Whose call it is. An unknown member is created. Default: the key’s member, if it has one.',
  })
  member?: string | null;
}

@QuicklyValidated()
export class Increment extends RequestedUsage {
  @Field(BOOLEAN, {
    optional: true,
    description:
      'The work is done already, so no limit refuses it. What the quotas have no room for is `overrun`. Needs an operator’s token.',
  })
  record?: boolean;

  @Field(TIME, {
    optional: true,
    nullable: true,
    description:
      'With `record`: when the work was done, up to 72 hours ago. It counts in that day and billing period.',
  })
  occurred_at?: string | null;
}

@QuicklyValidated()
export class Reserve extends RequestedUsage {
  @Field(integer(1, MAX_TTL_SECONDS), { optional: true, default: DEFAULT_TTL_SECONDS }) ttl_seconds?: number;
}

@QuicklyValidated()
export class Settle {
  @Field(integer(0), { optional: true, description: 'Default: what was reserved.' }) amount?: number;
  @MapField(OTHER_METERS, { optional: true, description: 'Default for each: what was reserved.' })
  meters?: Amounts;
}

class OptionalAmounts {
  @Field(integer(1), { optional: true, description: 'Held by open reservations. Absent if none.' })
  held?: number;

  @Field(integer(1), {
    optional: true,
    description: 'Unspent allowance from earlier periods, which `remaining` includes. Absent if none.',
  })
  rolled_over?: number;

  @Field(integer(1), {
    optional: true,
    description: 'All that earlier periods added to this one’s allowance, spent or not. Absent if none.',
  })
  rolled_in?: number;

  @Field(integer(1), {
    optional: true,
    description: 'Unspent credits, which `remaining` includes. Absent if none.',
  })
  credits_remaining?: number;

  @Field(integer(1), { optional: true, description: 'Charged as overage in this period. Absent if none.' })
  overage_used?: number;
}

export class LimitStatus extends OptionalAmounts {
  @ApiProperty({ example: 'per-minute' }) name!: string;
  @ApiProperty({ example: 'requests' }) meter!: string;
  @Field(integer(0), { nullable: true, example: 200 }) limit!: number | null;
  @Field(integer(0), { nullable: true, example: 199 }) remaining!: number | null;

  @Field(integer(1), {
    optional: true,
    example: 60,
    description: 'For a rate limit: the time that `limit` is for.',
  })
  window_seconds?: number;

  @Field(TIME, { description: 'In the year 9999 for a lifetime quota.' }) resets_at!: string;
  @Field(integer(0), { optional: true, description: 'For a quota: charged in its period.' }) used?: number;
  @ApiPropertyOptional({ description: 'For a rate limit on one feature.' }) feature?: string;
  @ApiPropertyOptional({ description: 'For a member’s limit: its id.' }) member?: string;
  @ApiPropertyOptional({ description: 'For a member’s limit: its name, if it has one.' })
  member_name?: string;
}

export class Usage extends OptionalAmounts {
  @ApiProperty({ format: 'uuid' }) tenant_id!: string;
  @ApiProperty({ example: 'pro' }) plan_name!: string;
  @ApiPropertyOptional({
    description: 'The call’s member. Its limits, and its ancestors’, are among `limits`.',
  })
  member?: string;
  @Field(integer(0), { nullable: true, example: 1000 }) monthly_usage_limit!: number | null;
  @Field(integer(0), { example: 1 }) current_usage!: number;

  @Field(integer(0), {
    nullable: true,
    example: 999,
    description: 'With roll-over, credits and overage, less what is held. `null` when unlimited.',
  })
  remaining!: number | null;

  @Field(TIME, { description: 'Inclusive.' }) period_start!: string;
  @Field(TIME, { description: 'Exclusive.' }) period_end!: string;
  @ApiProperty({ type: [LimitStatus], description: 'The other limits that apply.' }) limits!: LimitStatus[];

  @Field(MAX_CONCURRENT, {
    optional: true,
    description: 'Only when usage is read, and absent without a cap.',
  })
  max_concurrent?: number;

  @EntitlementsField(
    { optional: true, description: 'Only when usage is read, and absent if none is set.' },
    2,
  )
  entitlements?: Entitlements;

  @Field(MAX_SEATS, {
    optional: true,
    description: 'Only when the whole tenant’s usage is read, and absent without a cap.',
  })
  max_members?: number;

  @Field(integer(0), {
    optional: true,
    description: 'Only when the whole tenant’s usage is read, and absent if it never had a member.',
  })
  seats_used?: number;

  @MapField(USED_AMOUNTS, {
    optional: true,
    description: 'Only when a member’s usage is read: what it has used in this period, by meter.',
    example: { requests: 12 },
  })
  member_usage?: Amounts;

  @MapField(mapOf(IDENTIFIER, integer(1), MAX_METERS_PER_CALL * 2 + 1), {
    optional: true,
    description:
      'Only after a settlement or a record: by meter, what the quotas had no room for and was not charged. Absent if there was none.',
    example: { tokens: 120 },
  })
  overrun?: Amounts;
}

export class Settlement extends Usage {}

export class Reservation {
  @ApiProperty({ format: 'uuid' }) id!: string;
  @Field(TIME) expires_at!: string;
  @ApiProperty() usage!: Usage;
}
