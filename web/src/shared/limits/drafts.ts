import type { ComponentType } from 'react';
import { amountTyped, typedAmount } from './amounts.js';

/** A rule as it is typed: the text of each control. */
export type Draft = Record<string, string | undefined>;

export interface RuleControlProps {
  label: string;
  path: string;
  value: string;
  /** The rule's, if it has one. */
  meter?: string;
  onChange: (text: string) => void;
}

export interface RuleField {
  label: string;
  /** An `amount` is on the rule's meter. A `json` value is picked with `choices` or a `Control`, and never typed. */
  type?: 'number' | 'amount' | 'meter' | 'dollars' | 'password' | 'json';
  Control?: ComponentType<RuleControlProps>;
  /** Each value's label. A new rule starts with the first. */
  choices?: Record<string, string>;
  placeholder?: string;
  isRequired?: boolean;
  /** Left empty, the field is sent as `null` instead of being left out. */
  isNullable?: boolean;
  /** Where leaving the field empty would be a costly slip, this has to be answered first. */
  question?: { label: string; filled: string; empty: string };
  appliesTo?: (draft: Draft) => boolean;
}

export interface RuleKind<Rule> {
  /** The field of the request that holds the rules. */
  list: string;
  title: string;
  singular: string;
  help?: string;
  /** Their order matters, so they can be moved. */
  isOrdered?: boolean;
  /** All of the rule's fields, so one that the API gains fails the type check instead of being dropped. */
  fields: Record<keyof Rule, RuleField>;
  /** For rules that the API keeps by name and not in a list: the path by which it names a field, if it does. */
  pathOf?: (draft: Draft, key: string) => string | undefined;
  sentence?: (rule: Rule) => string;
}

export const answerKey = (key: string): string => `${key}?`;

export function fieldsOf<Rule>({ fields }: RuleKind<Rule>): [key: string, field: RuleField][] {
  return Object.entries<RuleField>(fields);
}

export function isAsked(draft: Draft, key: string, { question, appliesTo }: RuleField): boolean {
  return (!question || draft[answerKey(key)] === 'filled') && (appliesTo?.(draft) ?? true);
}

export function isComplete<Rule>(kind: RuleKind<Rule>, draft: Draft): boolean {
  return fieldsOf(kind).every(([key, field]) => {
    if (field.question && !draft[answerKey(key)]) return false;
    // A sentence does not say the name.
    return key === 'name' || !field.isRequired || !isAsked(draft, key, field) || Boolean(draft[key]);
  });
}

/** Without `rule`, of a new one. */
export function draftOf<Rule>(kind: RuleKind<Rule>, rule?: Rule): Draft {
  const values = (rule ?? {}) as Record<string, string | number | null | undefined>;
  const draft: Draft = {};
  for (const [key, { type, choices = {}, question }] of fieldsOf(kind)) {
    const value = values[key] ?? Object.keys(choices)[0] ?? '';
    const isAmount = type === 'amount' && typeof value === 'number';
    draft[key] = isAmount ? typedAmount(value, String(values.meter)) : String(value);
    if (type === 'json' && value !== '') draft[key] = JSON.stringify(value);
    if (question && rule) draft[answerKey(key)] = value === '' ? 'empty' : 'filled';
  }
  return draft;
}

export function ruleOf<Rule>(kind: RuleKind<Rule>, draft: Draft): Rule {
  const rule: Record<string, unknown> = {};
  for (const [key, field] of fieldsOf(kind)) {
    const text = isAsked(draft, key, field) ? (draft[key] ?? '').trim() : '';
    if (text === '') rule[key] = field.isNullable ? null : undefined;
    else if (field.type === 'amount') rule[key] = amountTyped(text, draft.meter);
    else if (field.type === 'json') rule[key] = JSON.parse(text);
    else rule[key] = field.type === 'number' || field.type === 'dollars' ? Number(text) : text;
  }
  return rule as Rule;
}

/** What a `RuleList` has put in its form. */
export function readRules<Rule>(form: FormData, { list }: RuleKind<Rule>): Rule[] {
  const json = form.get(list);
  return typeof json === 'string' ? (JSON.parse(json) as Rule[]) : [];
}
