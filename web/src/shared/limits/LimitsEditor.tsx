import type { ReactNode } from 'react';
import type { Schemas } from '../api.js';
import { Input } from '../forms/Field.js';
import { readRules, type RuleKind } from './drafts.js';
import { MEMBER_RATE_LIMITS, QUOTAS, RATE_LIMITS } from './rule-kinds.js';
import { RuleList } from './RuleList.js';

interface Limits {
  quotas: Schemas['Quota'][];
  rate_limits: Schemas['RateLimit'][];
}

interface Props {
  limits?: Partial<Limits>;
  readOnly?: boolean;
}

/** The quotas and rate limits of a plan, a tenant or a key. */
export function LimitsEditor({ limits, readOnly }: Props): ReactNode {
  return (
    <>
      <RuleList kind={QUOTAS} rules={limits?.quotas} readOnly={readOnly} />
      <RuleList kind={RATE_LIMITS} rules={limits?.rate_limits} readOnly={readOnly} />
    </>
  );
}

/** Those of a member, or of a plan's defaults for members. `path` leads to them within the request. */
export function MemberLimitsEditor({ limits, readOnly, path = '' }: Props & { path?: string }): ReactNode {
  return (
    <>
      <RuleList kind={at(path, QUOTAS)} rules={limits?.quotas} readOnly={readOnly} />
      <RuleList kind={at(path, MEMBER_RATE_LIMITS)} rules={limits?.rate_limits} readOnly={readOnly} />
    </>
  );
}

export function readLimits(form: FormData): Limits {
  return readLimitsAt('', form);
}

export function readLimitsAt(path: string, form: FormData): Limits {
  return { quotas: readRules(form, at(path, QUOTAS)), rate_limits: readRules(form, at(path, RATE_LIMITS)) };
}

function at<Rule>(path: string, kind: RuleKind<Rule>): RuleKind<Rule> {
  return { ...kind, list: path + kind.list };
}

/** Fills a form's `max_members`. */
export function SeatsInput({
  value,
  placeholder = 'Unlimited',
}: {
  value?: number;
  placeholder?: string;
}): ReactNode {
  return (
    <Input
      label="Seats"
      name="max_members"
      type="number"
      min={0}
      placeholder={placeholder}
      hint="Enabled members of kind user."
      defaultValue={value}
    />
  );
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
