import type { Schemas } from '../api.js';
import { answerKey, type RuleField, type RuleKind } from './drafts.js';
import { overageSentence, quotaSentence, rateSentence } from './sentences.js';

const name: RuleField = { label: 'Name', isRequired: true };
const meter: RuleField = { label: 'Meter', type: 'meter' };
const limit: RuleField = { label: 'Limit', type: 'amount', isRequired: true };

const PERIODS: Record<Schemas['Quota']['period'], string> = {
  month: 'Month',
  day: 'Day',
  week: 'Week',
  year: 'Year',
  lifetime: 'Lifetime',
};

const ALGORITHMS: Record<NonNullable<Schemas['RateLimit']['algorithm']>, string> = {
  token_bucket: 'Token bucket',
  sliding_window: 'Sliding window',
  sliding_log: 'Sliding log',
  fixed_window: 'Fixed window',
};

export const QUOTAS: RuleKind<Schemas['Quota']> = {
  list: 'quotas',
  title: 'Quotas',
  singular: 'Quota',
  help: 'Allowances for a period: of requests, tokens, money or a meter of your own.',
  fields: {
    name,
    meter,
    limit: { label: 'Limit', type: 'amount', placeholder: 'Unlimited', isNullable: true },
    period: { label: 'Period', choices: PERIODS },
  },
  sentence: quotaSentence,
};

export const RATE_LIMITS: RuleKind<Schemas['RateLimit']> = {
  list: 'rate_limits',
  title: 'Rate limits',
  singular: 'Rate limit',
  help: 'How fast units may be spent.',
  fields: {
    name,
    meter,
    limit,
    window_seconds: { label: 'Window in seconds', type: 'number', isRequired: true },
    algorithm: {
      label: 'Algorithm',
      choices: ALGORITHMS,
    },
    burst: {
      label: 'Burst',
      type: 'amount',
      placeholder: 'The limit',
      appliesTo: ({ algorithm }) => algorithm === 'token_bucket',
    },
    per: { label: 'Counted for each', choices: { tenant: 'Tenant', key: 'Key' } },
    feature: { label: 'Feature', placeholder: 'All' },
  },
  sentence: rateSentence,
};

/** A member's limit is for the member as a whole, so it cannot be counted for each key. */
export const MEMBER_RATE_LIMITS: RuleKind<Schemas['RateLimit']> = {
  ...RATE_LIMITS,
  fields: { ...RATE_LIMITS.fields, per: { ...RATE_LIMITS.fields.per, appliesTo: () => false } },
};

export const OVERAGE: RuleKind<Schemas['Overage']> = {
  list: 'overage',
  title: 'Overage',
  singular: 'Overage',
  help: 'What a tenant may spend in a month after its allowance and credits. Without it, calls are refused there.',
  fields: {
    meter,
    limit: {
      ...limit,
      isNullable: true,
      question: { label: 'Bound', filled: 'Up to a limit', empty: 'Unlimited' },
    },
    stripe_meter_event: {
      label: 'Stripe meter event',
      isRequired: true,
      question: { label: 'Billing', filled: 'Billed through Stripe', empty: 'Not through Stripe' },
    },
    stripe_price_id: {
      label: 'Metered price',
      placeholder: 'price_…',
      // A price without an event can be stored through the API, and is not dropped unseen.
      appliesTo: (draft) =>
        draft[answerKey('stripe_meter_event')] === 'filled' || Boolean(draft.stripe_price_id),
    },
  },
  sentence: overageSentence,
};
