import { ApiSchema } from '@nestjs/swagger';
import { isEmail } from 'class-validator';
import { DEFAULT_METER } from '../limits/amounts.js';
import { MAX_SLIDING_LOG_LIMIT } from '../limits/rates/sliding-log.js';
import {
  ALGORITHMS,
  type Limits,
  MONTHLY,
  type Quota,
  RATE_SCOPES,
  type RateLimit,
} from '../limits/effective-limits.js';
import { MAX_ENTITLEMENT_TEXT, MAX_ENTITLEMENTS } from '../limits/entitlements.js';
import { QUOTA_PERIODS } from '../limits/periods/periods.js';
import { MAX_OPEN_RESERVATIONS } from '../limits/reservations.js';
import { Field, type FieldOptions, MapField, NestedListField } from '../http/input/fields.js';
import { type FieldError, invalidRequest } from '../http/problems/problem.js';
import { IDENTIFIER, integer, mapOf, oneOf, type Rule, text, listOf } from '../http/input/rules.js';

const MAX_LIMITS_OF_A_KIND = 20;
/** A call reads and writes those of up to five members, while other tenants' calls wait. So these two are lower. */
const MAX_MEMBER_LIMITS_OF_A_KIND = 10;
const MAX_MEMBER_LOG_ENTRIES = 100;
const MAX_WINDOW_SECONDS = 31 * 86_400;
/** A bucket that took longer to fill would reset on a date that cannot be written. */
const MAX_REFILL_SECONDS = 10 * 366 * 86_400;

export const FEATURE = text(64);
export const MAX_CONCURRENT = integer(1, MAX_OPEN_RESERVATIONS);

export const MAX_SEATS = integer(0, 1_000_000);
export const MEMBER_KIND = text(64);
const EMAIL: Rule = {
  expected: 'a mail address, such as ada@example.com',
  accepts: (value) =>
    typeof value === 'string' && isEmail(value, { require_tld: false }) && !/[\s"]/.test(value),
  schema: { type: 'string', format: 'email', maxLength: 254 },
};
export const ALERT_EMAILS = listOf(EMAIL, 10);
const ENTITLEMENT_TEXT = text(MAX_ENTITLEMENT_TEXT);
const ENTITLEMENT_VALUE: Rule = {
  expected: `true, false, a number or ${ENTITLEMENT_TEXT.expected}`,
  accepts: (value) => typeof value === 'boolean' || Number.isFinite(value) || ENTITLEMENT_TEXT.accepts(value),
  schema: { oneOf: [{ type: 'boolean' }, { type: 'number' }, ENTITLEMENT_TEXT.schema] },
};

@ApiSchema({ name: 'Quota' })
export class QuotaDto {
  @Field(IDENTIFIER, { example: 'daily-tokens' }) name!: string;
  @Field(IDENTIFIER, { optional: true, default: DEFAULT_METER, example: 'tokens' }) meter: string =
    DEFAULT_METER;
  @Field(oneOf(QUOTA_PERIODS)) period!: Quota['period'];

  @Field(integer(0), { nullable: true, description: '`null` counts without capping.', example: 500_000 })
  limit!: number | null;
}

@ApiSchema({ name: 'RateLimit' })
export class RateLimitDto {
  @Field(IDENTIFIER, { example: 'per-minute' }) name!: string;
  @Field(IDENTIFIER, { optional: true, default: DEFAULT_METER }) meter: string = DEFAULT_METER;
  @Field(integer(1), { example: 200 }) limit!: number;
  @Field(integer(1, MAX_WINDOW_SECONDS), { example: 60 }) window_seconds!: number;

  @Field(oneOf(ALGORITHMS), { optional: true, default: 'token_bucket' })
  algorithm: RateLimit['algorithm'] = 'token_bucket';

  @Field(integer(1), {
    optional: true,
    description: 'A token bucket’s capacity. Default: `limit`.',
    example: 50,
  })
  burst?: number;

  @Field(oneOf(RATE_SCOPES), { optional: true, default: 'tenant' }) per: RateLimit['per'] = 'tenant';
  @Field(FEATURE, { optional: true, description: 'Applies to calls with this feature only.' })
  feature?: string;
}

export function QuotasField(options?: FieldOptions): PropertyDecorator {
  return NestedListField(QuotaDto, MAX_LIMITS_OF_A_KIND, options);
}

export function RateLimitsField(options?: FieldOptions): PropertyDecorator {
  return NestedListField(RateLimitDto, MAX_LIMITS_OF_A_KIND, options);
}

export function MemberQuotasField(options?: FieldOptions): PropertyDecorator {
  return NestedListField(QuotaDto, MAX_MEMBER_LIMITS_OF_A_KIND, options);
}

export function MemberRateLimitsField(options?: FieldOptions): PropertyDecorator {
  return NestedListField(RateLimitDto, MAX_MEMBER_LIMITS_OF_A_KIND, options);
}

/** A tenant and its plan can each have the most, so `sources` is 2 for what is in effect. */
export function EntitlementsField(options?: FieldOptions, sources = 1): PropertyDecorator {
  return MapField(mapOf(IDENTIFIER, ENTITLEMENT_VALUE, MAX_ENTITLEMENTS * sources), {
    example: { sso: true, projects: 10 },
    ...options,
  });
}

/** The rules that span fields. */
export function checkLimits(limits: Limits): void {
  const errors = errorsIn(limits);
  if (errors.length > 0) throw invalidRequest(...errors);
}

export function checkOnePerMeter(rules: { meter: string }[] = [], path: string, message: string): void {
  const repeat = rules.findIndex(
    ({ meter }, index) => rules.findIndex((rule) => rule.meter === meter) < index,
  );
  if (repeat !== -1) throw invalidRequest({ field: `${path}.${repeat}.meter`, message });
}

/** `path` leads to the limits within the request. */
export function checkMemberLimits(limits: Limits, path = ''): void {
  const errors = errorsIn(limits);
  let entries = 0;
  for (const [index, { per, algorithm, limit }] of limits.rate_limits.entries()) {
    if (per === 'key')
      errors.push({
        field: `rate_limits.${index}.per`,
        message: 'must be left out, because the limit is for the member as a whole',
      });
    if (algorithm === 'sliding_log' && (entries += limit) > MAX_MEMBER_LOG_ENTRIES) {
      const message = `must keep a member’s sliding logs to ${MAX_MEMBER_LOG_ENTRIES} in all; use sliding_window`;
      errors.push({ field: `rate_limits.${index}.limit`, message });
    }
  }
  if (errors.length > 0)
    throw invalidRequest(...errors.map((error) => ({ ...error, field: path + error.field })));
}

function errorsIn({ quotas, rate_limits }: Limits): FieldError[] {
  const errors: FieldError[] = [];
  const names = new Set<string>();
  const checkName = (name: string, path: string): void => {
    if (name === MONTHLY)
      errors.push({ field: `${path}.name`, message: 'is reserved for monthly_usage_limit' });
    else if (names.has(name)) errors.push({ field: `${path}.name`, message: 'is the name of another limit' });
    names.add(name);
  };
  for (const [index, quota] of quotas.entries()) checkName(quota.name, `quotas.${index}`);
  for (const [index, rule] of rate_limits.entries()) {
    checkName(rule.name, `rate_limits.${index}`);
    const error = rateLimitError(rule);
    if (error) errors.push({ ...error, field: `rate_limits.${index}.${error.field}` });
  }
  return errors;
}

function rateLimitError({ algorithm, limit, burst, window_seconds }: RateLimit): FieldError | undefined {
  if (algorithm === 'sliding_log' && limit > MAX_SLIDING_LOG_LIMIT) {
    return {
      field: 'limit',
      message: `must be at most ${MAX_SLIDING_LOG_LIMIT} for sliding_log; use sliding_window`,
    };
  }
  if (burst === undefined) return undefined;
  if (algorithm !== 'token_bucket') return { field: 'burst', message: 'applies only to token_bucket' };
  const takesTooLong = (burst / limit) * window_seconds > MAX_REFILL_SECONDS;
  return takesTooLong ? { field: 'burst', message: 'must refill within ten years' } : undefined;
}
