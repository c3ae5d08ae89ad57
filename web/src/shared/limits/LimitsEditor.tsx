import type { ReactNode } from 'react';
import type { Schemas } from '../api.js';
import { Input } from '../forms/Field.js';
import { readRules } from './drafts.js';
import { QUOTAS, RATE_LIMITS } from './rule-kinds.js';
import { RuleList } from './RuleList.js';

interface Limits {
  quotas: Schemas['Quota'][];
  rate_limits: Schemas['RateLimit'][];
}

/** The quotas and rate limits of a plan, a tenant or a key. */
export function LimitsEditor({
  limits,
  readOnly,
}: {
  limits?: Partial<Limits>;
  readOnly?: boolean;
}): ReactNode {
  return (
    <>
      <RuleList kind={QUOTAS} rules={limits?.quotas} readOnly={readOnly} />
      <RuleList kind={RATE_LIMITS} rules={limits?.rate_limits} readOnly={readOnly} />
    </>
  );
}

export function readLimits(form: FormData): Limits {
  return { quotas: readRules(form, QUOTAS), rate_limits: readRules(form, RATE_LIMITS) };
}

/** Fills a form's `max_concurrent`. */
export function ConcurrencyInput({
  value,
  placeholder = 'Unlimited',
}: {
  value?: number;
  placeholder?: string;
}): ReactNode {
  return (
    <Input
      label="Calls at once"
      name="max_concurrent"
      type="number"
      min={1}
      placeholder={placeholder}
      hint="Open reservations and proxied calls."
      defaultValue={value}
    />
  );
}
