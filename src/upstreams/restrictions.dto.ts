import { METHOD, PATH_PREFIX } from '../gateway/rules/rules.dto.js';
import { Field, MapField, NestedListField } from '../http/input/fields.js';
import {
  IDENTIFIER,
  integer,
  isPlainObject,
  listOf,
  mapOf,
  matching,
  type Rule,
} from '../http/input/rules.js';
import { FEATURE } from '../plans/limits.dto.js';
import { PLAN_NAME } from '../plans/plans.dto.js';

export const PLANS = listOf(PLAN_NAME, 100);
const MAX_ENTRIES = 500;
export const MODEL_NAME = matching(/^[!-~]{1,200}$/, '1 to 200 printable ASCII characters without spaces');

function decimal(maximum: number, places: number): Rule {
  return {
    expected: `a number from 0 to ${maximum} with at most ${places} decimals`,
    accepts: (value) =>
      typeof value === 'number' && value >= 0 && value <= maximum && Number(value.toFixed(places)) === value,
    schema: { type: 'number', minimum: 0, maximum },
  };
}

/** A price is a decimal string elsewhere in the API, and a number in `prices`. So either will do. */
function orAsText(rule: Rule): Rule {
  const text = /^\d{1,9}(\.\d{1,9})?$/;
  return {
    expected: `${rule.expected}, or the same in quotes`,
    accepts: (value) => rule.accepts(typeof value === 'string' && text.test(value) ? Number(value) : value),
    schema: { oneOf: [rule.schema, { type: 'string', pattern: text.source }] },
  };
}

const RATE = decimal(100_000, 6);
const RATE_NAMES = ['input', 'output', 'cache_read', 'cache_write', 'cache_write_1h'];
const PRICE: Rule = {
  expected: `an object with input and output, and optionally cache_read, cache_write and cache_write_1h, each ${RATE.expected}`,
  accepts: (value) =>
    isPlainObject(value) &&
    'input' in value &&
    'output' in value &&
    Object.entries(value).every(([name, rate]) => RATE_NAMES.includes(name) && RATE.accepts(rate)),
  schema: {
    type: 'object',
    required: ['input', 'output'],
    properties: Object.fromEntries(RATE_NAMES.map((name) => [name, RATE.schema])),
  },
};

/** US dollars per million tokens. */
export interface StatedPrice {
  input: number;
  output: number;
  cache_read?: number;
  cache_write?: number;
  cache_write_1h?: number;
}

export class UpstreamRoute {
  @Field(PATH_PREFIX, {
    description: 'Follows `base_url`. Matches whole segments. `{name}` matches any one.',
    example: '/chat/completions',
  })
  path_prefix!: string;

  @Field(METHOD, { optional: true, description: 'Absent: any. `GET` also covers `HEAD`.' }) method?: string;
  @Field(PLANS, { optional: true, description: 'Only these plans may call. Absent: all.' }) plans?: string[];

  @Field(IDENTIFIER, {
    optional: true,
    description: 'Only tenants who are granted it may call.',
    example: 'sso',
  })
  entitlement?: string;

  @Field(integer(0), {
    optional: true,
    description: 'What a call costs, with the metering `requests`. Absent: 1.',
  })
  amount?: number;

  @Field(FEATURE, {
    optional: true,
    description:
      'With the metering `requests`: the call’s feature, in place of `X-Feature`. The plan’s `feature_costs` apply to it.',
  })
  feature?: string;
}

export class UpstreamModel {
  @Field(MODEL_NAME, { description: 'What tenants ask for.', example: 'gpt-4o-mini' }) name!: string;

  @Field(MODEL_NAME, { optional: true, description: 'What the upstream is asked for. Absent: `name`.' })
  upstream_model?: string;

  @Field(PLANS, { optional: true, description: 'Only these plans may use it. Absent: all.' })
  plans?: string[];
}

/** The same in a request and in an answer. */
export class UpstreamRestrictions {
  @NestedListField(UpstreamRoute, MAX_ENTRIES, {
    optional: true,
    description:
      'Only these pass, and the first match wins. Absent: an upstream that meters tokens refuses what lists the account’s objects, hands out a credential or cannot be metered.',
  })
  routes?: UpstreamRoute[];

  @NestedListField(UpstreamModel, MAX_ENTRIES, {
    optional: true,
    description: 'Only these may be used, also as a fallback, and only these are listed. Absent: any.',
  })
  models?: UpstreamModel[];

  @Field(integer(1, 10_000_000), {
    optional: true,
    description:
      'Each call is sent with a cap: the least of this, what it asked for, and what the budget covers. Absent: budgets are soft.',
  })
  max_output_tokens?: number;

  @MapField(mapOf(MODEL_NAME, PRICE, MAX_ENTRIES), {
    optional: true,
    description: 'By model, in US dollars per million tokens. They win over the shipped price list.',
  })
  prices?: Record<string, StatedPrice>;

  @MapField(mapOf(MODEL_NAME, orAsText(decimal(1000, 4)), MAX_ENTRIES), {
    optional: true,
    description:
      'By service tier, speed or region, as a request names it: what the price of tokens is multiplied by.',
    example: { fast: 2, us: 1.1 },
  })
  surcharges?: Record<string, number | string>;

  @MapField(mapOf(MODEL_NAME, orAsText(RATE), MAX_ENTRIES), {
    optional: true,
    description:
      'By hosted tool, or by the path of a route that Tallygate cannot price: US dollars for one use.',
    example: { image_generation: 0.04 },
  })
  tool_prices?: Record<string, number | string>;

  @Field(decimal(10_000, 2), { optional: true, description: 'Added to every cost.' }) markup_percent?: number;
}
