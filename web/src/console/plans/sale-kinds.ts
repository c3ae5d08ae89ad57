import type { Schemas } from '../../shared/api.js';
import type { RuleKind } from '../../shared/limits/drafts.js';

export const PRICES: RuleKind<Schemas['PlanPrice']> = {
  list: 'stripe_prices',
  title: 'Further prices',
  singular: 'Price',
  help: 'Other Stripe prices at which the plan is on sale, such as a yearly one.',
  fields: { id: { label: 'Price id', placeholder: 'price_…', isRequired: true } },
};

export const CREDIT_PACKS: RuleKind<Schemas['CreditPack']> = {
  list: 'credit_packs',
  title: 'Credit packs',
  singular: 'Credit pack',
  help: 'Credits that the plan’s tenants can buy in the portal.',
  fields: {
    stripe_price_id: { label: 'One-time price', placeholder: 'price_…', isRequired: true },
    meter: { label: 'Meter', type: 'meter' },
    amount: { label: 'Credits', type: 'amount', isRequired: true },
  },
};
