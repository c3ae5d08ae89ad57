import { costPhrase, pricingSentences, rolloverSentence } from '../pricing/sentences.js';
import type { Schemas } from './api.js';
import {
  formatExactAmount,
  formatExactMoney,
  formatField,
  formatMeter,
  formatNumber,
  formatTime,
  MONEY_METER,
  plainText,
} from './format.js';
import { overageSentence, quotaSentence, rateSentence } from './limits/sentences.js';

type Line = [label: string, text: string];

/** They say nothing that the entry does not. */
const BOOKKEEPING = ['id', 'tenant_id', 'limits_id', 'created_at', 'updated_at', 'warnings'];
/** On the `meter` beside them. */
const AMOUNTS = ['amount', 'remaining', 'voided', 'limit', 'value'];
/** Their names and values are the operator's own, and are shown as they are. */
const FREE_FORM = ['metadata', 'entitlements'];
const TIME = /^\d{4}-\d\d-\d\dT[\d:.]+Z$/;

function withNotes(sentence: string, ...notes: (string | false | undefined)[]): string {
  const said = notes.filter(Boolean).join(', ');
  return said ? `${sentence} (${said})` : sentence;
}

/** A rule goes by its name, so that removing the first does not seem to change the rest. */
const RULE_LINES = new Map<string, (rule: never) => Line>([
  ['quotas', (rule: Schemas['Quota']) => [`Quota ${rule.name}`, quotaSentence(rule)]],
  [
    'rate_limits',
    ({ name, algorithm = 'token_bucket', ...rule }: Schemas['RateLimit']) => [
      `Rate limit ${name}`,
      withNotes(rateSentence(rule), algorithm !== 'token_bucket' && algorithm.replace('_', ' ')),
    ],
  ],
  [
    'overage',
    (rule: Schemas['Overage']) => [
      `Overage on ${formatMeter(rule.meter ?? 'requests')}`,
      withNotes(overageSentence(rule), rule.stripe_meter_event, rule.stripe_price_id),
    ],
  ],
  [
    'rollover',
    (rule: Schemas['Rollover']) => [
      `Roll-over of ${formatMeter(rule.meter ?? 'requests')}`,
      rolloverSentence(rule),
    ],
  ],
]);

function capLines(caps: Record<string, number>): Line[] {
  return Object.entries(caps).map(([meter, cap]) => [
    `Cap on overage of ${formatMeter(meter)}`,
    formatExactAmount(cap, meter),
  ]);
}

/** Objects that read better as a whole than field by field. */
const OBJECT_LINES = new Map<string, (value: never) => Line[]>([
  ['pricing', (pricing: Schemas['Pricing']) => [['Pricing', pricingSentences(pricing).join('. ')]]],
  [
    'feature_costs',
    (costs: Record<string, Record<string, number>>) =>
      Object.entries(costs).map(([feature, cost]) => [`Cost of ${feature}`, costPhrase(cost)]),
  ],
  ['overage_caps', capLines],
  ['caps', capLines],
]);

const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;

/** An object of the API in words: a line for each value that is set. */
export function linesOf(snapshot: object | null): Map<string, string> {
  const telling = Object.entries(snapshot ?? {}).filter(([field]) => !BOOKKEEPING.includes(field));
  return new Map(linesUnder('', Object.fromEntries(telling)));
}

function linesUnder(prefix: string, owner: object): Line[] {
  const { meter } = owner as { meter?: unknown };
  const labelled = (label: string): string =>
    prefix ? `${prefix}: ${label.charAt(0).toLowerCase()}${label.slice(1)}` : label;
  return Object.entries(owner).flatMap(([field, value]: [string, unknown]): Line[] => {
    // Amounts by meter, as in an adjustment or a reservation, have the meter as their field.
    const label = labelled(formatField(formatMeter(field)));
    const ruleLine = RULE_LINES.get(field);
    if (value === null || value === undefined) return [];
    if (Array.isArray(value)) {
      // An empty list of plans admits none, where a missing one admits all.
      if (field === 'plans' && value.length === 0) return [[label, 'closed to every plan']];
      if (!value.some(isObject)) return value.length > 0 ? [[label, value.map(plainText).join(', ')]] : [];
      if (ruleLine) return (value as never[]).map(ruleLine).map(([name, text]) => [labelled(name), text]);
      return value
        .filter(isObject)
        .flatMap((item, index) => linesUnder(`${label.replace(/s$/, '')} ${index + 1}`, item));
    }
    if (isObject(value)) {
      const whole = OBJECT_LINES.get(field)?.(value as never);
      if (whole) return whole.map(([name, text]) => [labelled(name), text]);
      if (!FREE_FORM.includes(field)) return linesUnder(label, value);
      return Object.entries(value).map(([name, member]) => [`${label}: ${name}`, plainText(member)]);
    }
    if (field === 'meter') return [[label, formatMeter(plainText(value))]];
    // The audit trail's note that a secret was kept would read as a change.
    if (field.endsWith('_replaced') && value === false) return [];
    if (typeof value === 'boolean') return [[label, value ? 'yes' : 'no']];
    if (typeof value !== 'number')
      return [[label, TIME.test(plainText(value)) ? formatTime(plainText(value)) : plainText(value)]];
    if ((AMOUNTS.includes(field) ? meter : field) === MONEY_METER) return [[label, formatExactMoney(value)]];
    // A price can have more decimals than a count is shown with.
    return [[label, Number.isInteger(value) ? formatNumber(value) : String(value)]];
  });
}
