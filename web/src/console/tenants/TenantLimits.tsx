import { type ReactNode, use } from 'react';
import type { Schemas } from '../../shared/api.js';
import { numberOf } from '../../shared/forms/Field.js';
import { ENTITLEMENTS, entitlementRows, readEntitlements } from '../../shared/limits/entitlement-rows.js';
import { ConcurrencyInput, LimitsEditor, readLimits, SeatsInput } from '../../shared/limits/LimitsEditor.js';
import { RuleList } from '../../shared/limits/RuleList.js';
import {
  concurrencySentence,
  entitlementSentence,
  quotaSentence,
  rateSentence,
  seatsSentence,
} from '../../shared/limits/sentences.js';
import { type Column, Table } from '../../shared/Table.js';
import { EditCard } from './EditCard.js';
import { MonthlyLimitField } from './tenant-fields.js';
import { CanChange } from '../role.js';
import { Action } from '../../shared/forms/Action.js';
import { editsIn } from '../../shared/forms/edits.js';
import { ReasonInput } from '../audit/Reason.js';
import { tenantEditor } from './tenant-editor.js';

type Tenant = Schemas['Tenant'];
type Overrides = Tenant['overrides'];

interface Line {
  kind: string;
  name?: string;
  sentence: string;
  isOwn: boolean;
  /** The tenant's overrides with a copy of this line, and the path of the field that holds its value. */
  override: (own: Overrides) => [overrides: Overrides, path: string];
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

function linesOf({ overrides, ...tenant }: Tenant): Line[] {
  const ruleLine = (
    kind: string,
    list: 'quotas' | 'rate_limits',
    rule: { name: string },
    sentence: string,
  ): Line => ({
    kind,
    name: rule.name,
    sentence,
    isOwn: [...(overrides.quotas ?? []), ...(overrides.rate_limits ?? [])].some(
      ({ name }) => name === rule.name,
    ),
    override: (own) => {
      const others = (own[list] ?? []).filter(({ name }) => name !== rule.name);
      return [{ ...own, [list]: [...others, rule] }, `${list}.${others.length}.limit`];
    },
  });
  const lines: Line[] = [
    {
      kind: 'Quota',
      name: 'monthly',
      sentence: quotaSentence({ limit: tenant.monthly_usage_limit, period: 'month' }),
      isOwn: overrides.monthly_usage_limit !== undefined,
      override: (own) => [own, 'monthly_usage_limit'],
    },
    ...tenant.quotas.map((quota) => ruleLine('Quota', 'quotas', quota, quotaSentence(quota))),
    ...tenant.rate_limits.map((rule) => ruleLine('Rate limit', 'rate_limits', rule, rateSentence(rule))),
  ];
  if (tenant.max_concurrent) {
    lines.push({
      kind: 'Concurrency',
      sentence: concurrencySentence(tenant.max_concurrent),
      isOwn: overrides.max_concurrent !== undefined,
      override: (own) => [own, 'max_concurrent'],
    });
  }
  if (tenant.max_members !== undefined) {
    lines.push({
      kind: 'Seats',
      sentence: seatsSentence(tenant.max_members),
      isOwn: overrides.max_members !== undefined,
      override: (own) => [own, 'max_members'],
    });
  }
  for (const [name, value] of Object.entries(tenant.entitlements ?? {})) {
    lines.push({
      kind: 'Entitlement',
      name,
      sentence: entitlementSentence(name, value),
      isOwn: Object.hasOwn(overrides.entitlements ?? {}, name),
      override: (own) => {
        const entitlements = { ...own.entitlements, [name]: value };
        return [{ ...own, entitlements }, `entitlements.${Object.keys(entitlements).indexOf(name)}.value`];
      },
    });
  }
  return lines;
}

function readOverrides(form: FormData): Schemas['UpdateTenant'] {
  return {
    ...readLimits(form),
    monthly_usage_limit: numberOf(form, 'monthly_usage_limit') ?? null,
    max_concurrent: numberOf(form, 'max_concurrent') ?? null,
    max_members: numberOf(form, 'max_members') ?? null,
    entitlements: readEntitlements(form) ?? null,
  };
}

export function TenantLimits({ tenant }: { tenant: Tenant }): ReactNode {
  const actions: Column<Line> = {
    title: 'Actions',
    align: 'end',
    cell: (line) => !line.isOwn && <Override tenant={tenant} line={line} />,
  };
  return (
    <EditCard
      tenant={tenant}
      title="Limits in effect"
      subject="overrides"
      fields={(stored) => <OverrideFields tenant={stored} />}
      read={readOverrides}
    >
      <Table
        label="Limits in effect"
        rows={linesOf(tenant)}
        columns={use(CanChange) ? [...COLUMNS, actions] : COLUMNS}
        keyOf={({ kind, name }) => `${kind} ${name ?? ''}`}
      />
    </EditCard>
  );
}

/** Only a limit of the same name replaces the plan's, so this starts from a copy of that. */
function Override({ tenant, line }: { tenant: Tenant; line: Line }): ReactNode {
  const [overrides, path] = line.override(tenant.overrides);
  const name = line.name ?? line.kind.toLowerCase();
  // The copy is in the form from the start, and has to be saved even if it is left as it is.
  const copied = path.split('.')[0] as keyof Overrides;
  const editor = tenantEditor((form, opened) => ({
    ...editsIn(readOverrides)(form, opened),
    [copied]: readOverrides(form)[copied],
  }));
  return (
    <Action
      label="Override"
      accessibleLabel={`Override ${name}`}
      title={`Override ${name}`}
      confirm="Save"
      startsAt={path}
      stored={tenant}
      editor={editor}
    >
      {(stored) => (
        <>
          <OverrideFields tenant={stored === tenant ? { ...tenant, overrides } : stored} />
          <ReasonInput />
        </>
      )}
    </Action>
  );
}

function OverrideFields({ tenant }: { tenant: Tenant }): ReactNode {
  const { overrides } = tenant;
  const inherited = linesOf(tenant)
    .slice(1)
    .flatMap(({ name, isOwn }) => (isOwn ? [] : (name ?? [])));
  return (
    <>
      <p>
        A limit here replaces the plan’s of the same name. Under another name it applies as well as the
        plan’s, so it cannot raise them.
        {inherited.length > 0 && ` From the plan it now has: ${inherited.join(', ')}.`}
      </p>
      <MonthlyLimitField tenant={tenant} />
      <ConcurrencyInput value={overrides.max_concurrent} placeholder="As the plan" />
      <SeatsInput value={overrides.max_members} placeholder="As the plan" />
      <LimitsEditor limits={overrides} />
      <RuleList kind={ENTITLEMENTS} rules={entitlementRows(overrides.entitlements)} />
    </>
  );
}
