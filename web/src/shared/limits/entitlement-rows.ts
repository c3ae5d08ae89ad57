import { readRules, type RuleKind } from './drafts.js';
import type { Entitlements } from './sentences.js';

type EntitlementRow = Record<'name' | 'value', string>;

export const ENTITLEMENTS: RuleKind<EntitlementRow> = {
  list: 'entitlements',
  title: 'Entitlements',
  singular: 'Entitlement',
  help: 'What is included besides units: true, false, a number or text. Quotes keep "10" as text.',
  fields: {
    name: { label: 'Name', isRequired: true },
    value: { label: 'Value', placeholder: 'true', isRequired: true },
  },
};

export function entitlementRows(entitlements?: Entitlements | null): EntitlementRow[] {
  return Object.entries(entitlements ?? {}).map(([name, value]) => ({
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
