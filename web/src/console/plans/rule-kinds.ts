import type { Schemas } from '../../shared/api.js';

export interface RuleField {
  label: string;
  type?: 'number';
  /** Each value's label. */
  choices?: Record<string, string>;
  placeholder?: string;
  /** Left empty, the field is refused, sent as `null` or, by default, left out. */
  whenEmpty?: 'refuse' | 'null';
}

export interface RuleKind<Rule> {
  list: string;
  title: string;
  singular: string;
  help: string;
  /** All of the rule's fields, so one that the API gains fails the type check instead of being dropped. */
  fields: Record<keyof Rule, RuleField>;
}

const name: RuleField = { label: 'Name', whenEmpty: 'refuse' };
const meter: RuleField = { label: 'Meter', placeholder: 'requests' };
const cap: RuleField = { label: 'Limit', type: 'number', placeholder: 'Unlimited', whenEmpty: 'null' };

const PERIODS: Record<Schemas['Quota']['period'], string> = {
  month: 'Month',
  day: 'Day',
  week: 'Week',
  year: 'Year',
  lifetime: 'Lifetime',
};

export const QUOTAS: RuleKind<Schemas['Quota']> = {
  list: 'quotas',
  title: 'Quotas',
  singular: 'Quota',
  help: 'Further allowances for a period, on requests or on a meter of your own such as tokens.',
  fields: { name, meter, limit: cap, period: { label: 'Period', choices: PERIODS } },
};

export const RATE_LIMITS: RuleKind<Schemas['RateLimit']> = {
  list: 'rate_limits',
  title: 'Rate limits',
  singular: 'Rate limit',
  help: 'How fast a tenant may spend. Only a token bucket has a burst.',
  fields: {
    name,
    meter,
    limit: { label: 'Limit', type: 'number', whenEmpty: 'refuse' },
    window_seconds: { label: 'Window in seconds', type: 'number', whenEmpty: 'refuse' },
    algorithm: {
      label: 'Algorithm',
      choices: {
        token_bucket: 'Token bucket',
        sliding_window: 'Sliding window',
        sliding_log: 'Sliding log',
        fixed_window: 'Fixed window',
      },
    },
    burst: { label: 'Burst', type: 'number', placeholder: 'The limit' },
    per: { label: 'Counted for each', choices: { tenant: 'Tenant', key: 'Key' } },
    feature: { label: 'Feature', placeholder: 'All' },
  },
};

export const OVERAGE: RuleKind<Schemas['Overage']> = {
  list: 'overage',
  title: 'Overage',
  singular: 'Overage',
  help: 'What a tenant may spend in a month after its allowance and credits.',
  fields: {
    meter,
    limit: cap,
    stripe_meter_event: { label: 'Stripe meter event', placeholder: 'Not billed' },
    stripe_price_id: { label: 'Metered price' },
  },
};

type Listed<List extends keyof Schemas['PutPlan']> =
  NonNullable<Schemas['PutPlan'][List]> extends (infer Rule)[] ? Rule : never;

export const PRICES: RuleKind<Listed<'stripe_prices'>> = {
  list: 'stripe_prices',
  title: 'Further prices',
  singular: 'Price',
  help: 'Other Stripe prices at which the plan is on sale, such as a yearly one.',
  fields: { id: { label: 'Price id', whenEmpty: 'refuse' } },
};

export const CREDIT_PACKS: RuleKind<Listed<'credit_packs'>> = {
  list: 'credit_packs',
  title: 'Credit packs',
  singular: 'Credit pack',
  help: 'Credits that the plan’s tenants can buy in the portal.',
  fields: {
    stripe_price_id: { label: 'One-time price', whenEmpty: 'refuse' },
    meter,
    amount: { label: 'Credits', type: 'number', whenEmpty: 'refuse' },
  },
};

/** Each row adds one value to the form under each of its fields' names. */
export function readRules<Rule>(form: FormData, { list, fields }: RuleKind<Rule>): Rule[] {
  const rules: Record<string, unknown>[] = [];
  for (const [key, { type, whenEmpty }] of Object.entries<RuleField>(fields)) {
    for (const [index, entry] of form.getAll(`${list}.${key}`).entries()) {
      const text = typeof entry === 'string' ? entry.trim() : '';
      const rule = (rules[index] ??= {});
      if (text !== '') rule[key] = type === 'number' ? Number(text) : text;
      else if (whenEmpty === 'null') rule[key] = null;
    }
  }
  return rules as Rule[];
}
