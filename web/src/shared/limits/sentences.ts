import type { Schemas } from '../api.js';
import {
  formatAmount,
  formatField,
  formatMeter,
  formatNumber,
  formatQuantity,
  MONEY_METER,
} from '../format.js';

export const DEFAULT_METER = 'requests';
/** Other meters are the operator's own words, whose singular is not known. */
const PLURAL_METERS = [DEFAULT_METER, 'tokens', 'credits'];

type Quota = Pick<Schemas['Quota'], 'meter' | 'limit' | 'period'>;
type RateLimit = Omit<Schemas['RateLimit'], 'name'>;
export type Entitlements = NonNullable<Schemas['Plan']['entitlements']>;

/** What a plan, a tenant, its overrides and a key have in common. */
export interface AnyLimits {
  monthly_usage_limit?: number | null;
  quotas?: Quota[] | null;
  rate_limits?: RateLimit[] | null;
  overage?: Schemas['Overage'][];
  max_concurrent?: number | null;
  max_members?: number | null;
}

const TIME_UNITS = [
  [86_400, 'day'],
  [3600, 'hour'],
  [60, 'minute'],
  [1, 'second'],
] as const;

/** "a minute", "every 90 seconds". */
export function windowPhrase(seconds: number): string {
  const [size, unit] = TIME_UNITS.find(([length]) => seconds % length === 0) ?? [1, 'second'];
  if (seconds !== size) return `every ${formatNumber(seconds / size)} ${unit}s`;
  return unit === 'hour' ? 'an hour' : `a ${unit}`;
}

/** "1 request", "20 tokens" or "$1.20". It does not round. */
export function quantity(amount: number, meter: string): string {
  return amount === 1 && PLURAL_METERS.includes(meter)
    ? `1 ${meter.slice(0, -1)}`
    : formatQuantity(amount, meter);
}

/** What was used of a meter: "1 request", or "$1.20" rounded to cents. */
export function usedPhrase(amount: number, meter: string): string {
  return meter === MONEY_METER ? formatAmount(amount, meter) : quantity(amount, meter);
}

/** "500,000 tokens a day", "$20.00 a month". */
export function quotaSentence({ limit, meter = DEFAULT_METER, period }: Quota): string {
  const amount = limit === null ? `Unlimited ${formatMeter(meter)}` : quantity(limit, meter);
  return `${amount} ${period === 'lifetime' ? 'in all' : `a ${period}`}`;
}

/** "200 requests a minute, in bursts of 50". */
export function rateSentence(rule: RateLimit): string {
  const { limit, meter = DEFAULT_METER, window_seconds, burst, per, feature } = rule;
  return [
    `${quantity(limit, meter)} ${windowPhrase(window_seconds)}`,
    feature && ` on ${feature}`,
    per === 'key' && ' for each key',
    burst && burst !== limit && `, in bursts of ${formatAmount(burst, meter)}`,
  ]
    .filter(Boolean)
    .join('');
}

/** "Up to 1,000 requests of overage, billed through Stripe". */
export function overageSentence(rule: Schemas['Overage'], pricing?: Schemas['Pricing']): string {
  const { limit, meter = DEFAULT_METER, stripe_meter_event } = rule;
  if (limit === 0) return `No overage on ${formatMeter(meter)}`;
  const amount =
    limit === null
      ? `Unlimited overage on ${formatMeter(meter)}`
      : `Up to ${quantity(limit, meter)} of overage`;
  const isPriced = pricing?.meters?.some((price) => price.meter === meter);
  const ways = [stripe_meter_event && 'through Stripe', isPriced && 'on statements'].filter(Boolean);
  return `${amount}, ${ways.length > 0 ? `billed ${ways.join(' or ')}` : 'not billed through Stripe'}`;
}

export function concurrencySentence(calls: number): string {
  return `${formatNumber(calls)} ${calls === 1 ? 'call' : 'calls'} at once`;
}

export function seatsSentence(seats: number): string {
  return `${formatNumber(seats)} ${seats === 1 ? 'seat' : 'seats'}`;
}

/** "Exports: yes", "Projects: 10". */
export function entitlementSentence(name: string, value: Entitlements[string]): string {
  if (typeof value === 'boolean') return `${formatField(name)}: ${value ? 'yes' : 'no'}`;
  return `${formatField(name)}: ${typeof value === 'number' ? formatNumber(value) : value}`;
}

/** One for each limit that is set. */
export function limitSentences(limits: AnyLimits): string[] {
  const {
    monthly_usage_limit: monthly,
    quotas,
    rate_limits,
    overage = [],
    max_concurrent,
    max_members,
  } = limits;
  return [
    ...(typeof monthly === 'number' ? [quotaSentence({ limit: monthly, period: 'month' })] : []),
    ...(quotas ?? []).map(quotaSentence),
    ...(rate_limits ?? []).map(rateSentence),
    ...(max_concurrent ? [concurrencySentence(max_concurrent)] : []),
    ...(typeof max_members === 'number' ? [seatsSentence(max_members)] : []),
    ...overage.map((rule) => overageSentence(rule)),
  ];
}
