import type { ReactNode } from 'react';
import { Link, useLocation } from 'react-router';
import { formatDuration } from '../../calls/CallsTable.js';
import { useCallCoverage } from '../../calls/days.js';
import { api, type Schemas, unwrap } from '../../shared/api.js';
import { addDays } from '../../shared/DateRange.js';
import { formatField, formatMoney, formatNumber } from '../../shared/format.js';
import { Card } from '../../shared/Layout.js';
import { PagedList } from '../../shared/PagedList.js';
import { RankedTable } from '../../shared/RankedTable.js';
import type { Column } from '../../shared/Table.js';
import { ChoiceFilter, useChoice } from './choices.js';
import { GroupName, valueOf } from './GroupName.js';
import { type Scope, within } from './scope.js';

type Group = Schemas['CallGroup'];

const GROUPINGS = { feature: 'Feature', tenant: 'Tenant' };
const WITH_MEMBER = { ...GROUPINGS, member: 'Member' };
const FIGURES: Column<Group>[] = [
  { title: 'Cost', align: 'end', cell: (group) => formatMoney(group.cost_usd_micros) },
  { title: 'Tokens in', align: 'end', cell: (group) => formatNumber(group.input_tokens) },
  { title: 'Tokens out', align: 'end', cell: (group) => formatNumber(group.output_tokens) },
  { title: 'Median', align: 'end', cell: (group) => formatDuration(group.p50_ms) },
  { title: '90% within', align: 'end', cell: (group) => formatDuration(group.p90_ms) },
  { title: '99% within', align: 'end', cell: (group) => formatDuration(group.p99_ms) },
];

export function CallGroups({ scope, offersMembers }: { scope: Scope; offersMembers: boolean }): ReactNode {
  const { search } = useLocation();
  const groupings = offersMembers ? WITH_MEMBER : GROUPINGS;
  const chosen = useChoice('by', WITH_MEMBER) ?? 'model';
  // An id names a member only within its tenant.
  const group_by = chosen === 'member' && !scope.tenant_id ? 'model' : chosen;
  const query = { ...scope, group_by } as const;
  const { whyEmpty, gap } = useCallCoverage(scope);
  const logOf = (value: string): string =>
    `/calls?${new URLSearchParams({
      from: scope.from,
      to: addDays(scope.to, -1),
      ...(scope.tenant_id && { tenant: scope.tenant_id }),
      ...(scope.member && { member: scope.member }),
      [group_by]: value,
    })}`;
  const columns: Column<Group>[] = [
    { title: formatField(group_by), cell: (group) => <GroupName group={group} by={group_by} /> },
    {
      title: 'Calls',
      align: 'end',
      cell: (group) => {
        const [value, calls] = [valueOf(group), formatNumber(group.calls)];
        return value === undefined ? calls : <Link to={logOf(value)}>{calls}</Link>;
      },
    },
    ...FIGURES,
  ];
  return (
    <Card
      title="Cost and latency"
      actions={<ChoiceFilter label="Group by" name="by" fallback="Model" choices={groupings} />}
    >
      <p className="muted">
        Lost calls are left out, and those without a known price add nothing to the cost. The{' '}
        <Link to={`/calls/file${search}`}>cost file</Link> goes further back.
      </p>
      {gap}
      <PagedList
        queryKey={['call-groups', query]}
        read={(cursor) =>
          unwrap(api.GET('/v1/reports/calls', { params: { query: { ...query, limit: 25, cursor } } }))
        }
        empty={whyEmpty ?? `The log has no finished calls ${within(scope)}.`}
      >
        {(groups) => (
          <RankedTable
            label="Cost and latency"
            rows={groups}
            columns={columns}
            keyOf={(group) => valueOf(group) ?? ''}
          />
        )}
      </PagedList>
    </Card>
  );
}
