import type { Schemas } from '../../shared/api.js';
import type { RuleField, RuleKind } from '../../shared/limits/drafts.js';
import { formatMoney } from '../../shared/format.js';
import { ROUTE_FIELDS } from '../gateway/route-fields.js';

export const HEADERS: RuleKind<{ name: string; value?: string }> = {
  list: 'headers',
  title: 'Headers',
  singular: 'Header',
  help: 'Sent with every call. They are stored encrypted, and never shown again.',
  fields: {
    name: { label: 'Header name', isRequired: true },
    value: { label: 'Value', type: 'password', isRequired: true },
  },
};

type Route = Schemas['UpstreamRoute'];
const ROUTES_HELP =
  'A prefix follows the base URL and matches whole segments. {id} stands for any one segment. The first match wins, and with none the call is refused.';

/** Where tokens are metered, a route has no cost of its own. */
export const MODEL_ROUTES: RuleKind<Omit<Route, 'amount' | 'feature'>> = {
  list: 'routes',
  title: 'Open routes',
  singular: 'Route',
  help: ROUTES_HELP,
  isOrdered: true,
  fields: ROUTE_FIELDS,
};

export const ROUTES: RuleKind<Route> = {
  ...MODEL_ROUTES,
  help: `${ROUTES_HELP} If a plan has a cost for the route’s feature, a call spends that, times the route’s cost.`,
  fields: {
    ...ROUTE_FIELDS,
    amount: { label: 'Cost in requests', type: 'number', placeholder: '1' },
    feature: { label: 'Feature', placeholder: 'The caller’s' },
  },
};

export const MODELS: RuleKind<Schemas['UpstreamModel']> = {
  list: 'models',
  title: 'Allowed models',
  singular: 'Model',
  help: 'Tenants can use and list only these. A name can stand for another model of the provider.',
  fields: {
    name: { label: 'Name for tenants', isRequired: true },
    upstream_model: { label: 'Provider’s name', placeholder: 'The same' },
    plans: ROUTE_FIELDS.plans,
  },
};

type Price = NonNullable<Schemas['Upstream']['prices']>[string];
const rate = (label: string, isRequired = false): RuleField => ({
  label: `${label} in dollars`,
  type: 'dollars',
  isRequired,
});

export const PRICES: RuleKind<Price & { model: string }> = {
  list: 'prices',
  title: 'Prices',
  singular: 'Price',
  help: 'For a million tokens. They win over the price list that comes with Tallygate.',
  fields: {
    model: { label: 'Model', isRequired: true },
    input: rate('Input', true),
    output: rate('Output', true),
    cache_read: rate('Cache read'),
    cache_write: rate('Cache write'),
    cache_write_1h: rate('One-hour cache write'),
  },
  sentence: ({ input, output }) =>
    `${formatMoney(input * 1e6)} for a million tokens in, ${formatMoney(output * 1e6)} for a million out`,
};

export const SURCHARGES: RuleKind<{ name: string; factor: number }> = {
  list: 'surcharges',
  title: 'Surcharges',
  singular: 'Surcharge',
  help: 'When a request names this service tier, speed or region, the price of its tokens is multiplied by the factor.',
  fields: {
    name: { label: 'Tier, speed or region', placeholder: 'priority', isRequired: true },
    // Of the types of field, only this one takes decimals.
    factor: { label: 'Factor', type: 'dollars', isRequired: true },
  },
  sentence: ({ factor }) => `${factor} times the price of tokens`,
};

export const TOOL_PRICES: RuleKind<{ name: string; price: number }> = {
  list: 'tool_prices',
  title: 'Tool prices',
  singular: 'Tool price',
  help: 'For one use of a tool that the provider hosts, or of a route that Tallygate cannot price, such as /batches.',
  fields: {
    name: { label: 'Tool or path', placeholder: 'web_search', isRequired: true },
    price: rate('One use', true),
  },
  sentence: ({ price }) => `${formatMoney(price * 1e6)} for each use`,
};

/** The API takes each amount as a number or as text. */
export function amountsIn(byName: Record<string, number | string> = {}): [name: string, amount: number][] {
  return Object.entries(byName).map(([name, amount]) => [name, Number(amount)]);
}

type Redaction = Schemas['UpstreamRedaction'];

export const PATTERNS: Record<NonNullable<Redaction['patterns']>[number], string> = {
  email: 'Email addresses',
  card: 'Card numbers',
  iban: 'IBANs',
  phone: 'Phone numbers',
  secret: 'Keys and tokens',
};
