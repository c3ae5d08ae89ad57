import type { Schemas } from '../../shared/api.js';
import { readRules, type RuleKind } from './rule-kinds.js';

type Entitlements = NonNullable<Schemas['Plan']['entitlements']>;

type EntitlementRow = Record<'name' | 'value', string>;

export const ENTITLEMENTS: RuleKind<EntitlementRow> = {
  list: 'entitlements',
  title: 'Entitlements',
  singular: 'Entitlement',
  help: 'What the plan includes besides units: true, false, a number or text. Quotes keep "10" as text.',
  fields: {
    name: { label: 'Name', whenEmpty: 'refuse' },
    value: { label: 'Value', placeholder: 'true', whenEmpty: 'refuse' },
  },
};

export function entitlementRows(entitlements: Entitlements = {}): EntitlementRow[] {
  return Object.entries(entitlements).map(([name, value]) => ({
    name,
    value: valueOf(String(value).trim()) === value ? String(value) : JSON.stringify(value),
  }));
}

export function readEntitlements(form: FormData): Entitlements | undefined {
  const rows = readRules(form, ENTITLEMENTS);
  const repeated = rows.find((row, index) => rows.findIndex(({ name }) => name === row.name) < index);
  if (repeated) throw new Error(`Two entitlements are named ${repeated.name}. Remove one.`);
  return rows.length > 0
    ? Object.fromEntries(rows.map(({ name, value }) => [name, valueOf(value)]))
    : undefined;
}

function valueOf(text: string): Entitlements[string] {
  try {
    const value: unknown = JSON.parse(text);
    return typeof value === 'boolean' || typeof value === 'number' || typeof value === 'string'
      ? value
      : text;
  } catch {
    return text;
  }
}
