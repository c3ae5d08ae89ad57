import type { ReactNode } from 'react';
import type { Schemas } from '../../shared/api.js';
import { numberOf } from '../../shared/forms/Field.js';
import { ENTITLEMENTS, entitlementRows, readEntitlements } from '../../shared/limits/entitlement-rows.js';
import { ConcurrencyInput, LimitsEditor, readLimits } from '../../shared/limits/LimitsEditor.js';
import { RuleList } from '../../shared/limits/RuleList.js';
import {
  concurrencySentence,
  entitlementSentence,
  quotaSentence,
  rateSentence,
} from '../../shared/limits/sentences.js';
import { type Column, Table } from '../../shared/Table.js';
import { EditCard } from './EditCard.js';
import { MonthlyLimitField } from './tenant-fields.js';

interface Line {
  kind: string;
  name?: string;
  sentence: string;
  isOwn: boolean;
}

const COLUMNS: Column<Line>[] = [
  { title: 'Kind', cell: ({ kind }) => kind },
  { title: 'Name', cell: ({ name }) => name },
  { title: 'Allows', cell: ({ sentence }) => sentence },
  {
    title: 'Set by',
    align: 'end',
    cell: ({ isOwn }) => (isOwn ? <span className="badge warning">This tenant</span> : 'The plan'),
  },
];

function linesOf({ overrides: own, ...tenant }: Schemas['Tenant']): Line[] {
  const ownNames = new Set([...(own.quotas ?? []), ...(own.rate_limits ?? [])].map(({ name }) => name));
  const named = (kind: string, name: string, sentence: string): Line => ({
    kind,
    name,
    sentence,
    isOwn: ownNames.has(name),
  });
  const lines: Line[] = [
    {
      kind: 'Quota',
      name: 'monthly',
      sentence: quotaSentence({ limit: tenant.monthly_usage_limit, period: 'month' }),
      isOwn: own.monthly_usage_limit !== undefined,
    },
    ...tenant.quotas.map((quota) => named('Quota', quota.name, quotaSentence(quota))),
    ...tenant.rate_limits.map((rule) => named('Rate limit', rule.name, rateSentence(rule))),
  ];
  if (tenant.max_concurrent) {
    const sentence = concurrencySentence(tenant.max_concurrent);
    lines.push({ kind: 'Concurrency', sentence, isOwn: own.max_concurrent !== undefined });
  }
  for (const [name, value] of Object.entries(tenant.entitlements ?? {})) {
    const isOwn = Object.hasOwn(own.entitlements ?? {}, name);
    lines.push({ kind: 'Entitlement', name, sentence: entitlementSentence(name, value), isOwn });
  }
  return lines;
}

function readOverrides(form: FormData): Schemas['UpdateTenant'] {
  return {
    ...readLimits(form),
    monthly_usage_limit: numberOf(form, 'monthly_usage_limit') ?? null,
    max_concurrent: numberOf(form, 'max_concurrent') ?? null,
    entitlements: readEntitlements(form) ?? null,
  };
}

export function TenantLimits({ tenant }: { tenant: Schemas['Tenant'] }): ReactNode {
  const { overrides } = tenant;
  const lines = linesOf(tenant);
  const inherited = lines.slice(1).flatMap(({ name, isOwn }) => (isOwn ? [] : (name ?? [])));
  const fields = (
    <>
      <p>
        A limit or entitlement here replaces the plan’s of the same name, or else adds to the plan.
        {inherited.length > 0 && ` From the plan it now has: ${inherited.join(', ')}.`}
      </p>
      <MonthlyLimitField tenant={tenant} />
      <ConcurrencyInput value={overrides.max_concurrent} placeholder="As the plan" />
      <LimitsEditor limits={overrides} />
      <RuleList kind={ENTITLEMENTS} rules={entitlementRows(overrides.entitlements)} />
    </>
  );
  return (
    <EditCard
      tenant={tenant}
      title="Limits in effect"
      subject="overrides"
      fields={fields}
      read={readOverrides}
    >
      <Table
        label="Limits in effect"
        rows={lines}
        columns={COLUMNS}
        keyOf={({ kind, name }) => `${kind} ${name ?? ''}`}
      />
    </EditCard>
  );
}
