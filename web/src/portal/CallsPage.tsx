import type { ReactNode } from 'react';
import { CallsTable } from '../calls/CallsTable.js';
import { useCallCoverage } from '../calls/days.js';
import { api, type Schemas, unwrap } from '../shared/api.js';
import { addDays, DateRangeFields, useDateRange } from '../shared/DateRange.js';
import { useFilter } from '../shared/filters.js';
import { formatField, formatMoney, formatNumber } from '../shared/format.js';
import { Select } from '../shared/forms/Field.js';
import { Card, Page } from '../shared/Layout.js';
import { PagedList } from '../shared/PagedList.js';
import { RankedTable } from '../shared/RankedTable.js';
import type { Column } from '../shared/Table.js';
import { MemberFilter } from '../members/MemberInput.js';
import { routesOf } from './routes.js';
import { useHasMembers } from './use-usage.js';

const USUAL_DAYS = 7;
/** Usage can also come from the operator's own backend, whose calls are not logged. */
const NO_CALLS = 'The log has no calls on these days. Usage may count calls that it does not list.';

type Group = Schemas['CallGroup'];

const idOf = ({ model, feature, member }: Group): string => model ?? feature ?? member ?? '';

const CALLS: Column<Group> = { title: 'Calls', align: 'end', cell: ({ calls }) => formatNumber(calls) };
const TOKENS: Column<Group>[] = [
  { title: 'Tokens in', align: 'end', cell: ({ input_tokens }) => formatNumber(input_tokens) },
  { title: 'Tokens out', align: 'end', cell: ({ output_tokens }) => formatNumber(output_tokens) },
];
const COST: Column<Group> = {
  title: 'Cost',
  align: 'end',
  cell: ({ cost_usd_micros }) => formatMoney(cost_usd_micros),
};

/** An API that is no model has no tokens, and a model without a price has no cost. */
function figuresOf(groups: Group[]): Column<Group>[] {
  return [
    CALLS,
    ...(groups.some((group) => group.input_tokens + group.output_tokens > 0) ? TOKENS : []),
    ...(groups.some((group) => group.cost_usd_micros > 0) ? [COST] : []),
  ];
}

export function CallsPage({ tenant }: { tenant: Schemas['PortalSession'] }): ReactNode {
  const range = useDateRange(USUAL_DAYS, 'UTC');
  const [by, setBy] = useFilter('by');
  const group_by = by === 'feature' || by === 'member' ? by : 'model';
  const [member] = useFilter('member');
  const hasMembers = useHasMembers(tenant);
  const days = { from: range.from, to: addDays(range.to, 1) };
  const { whyEmpty, gap } = useCallCoverage(days);
  const name: Column<Group> = {
    title: formatField(group_by),
    cell: (group) => (group.member_name ?? idOf(group)) || <span className="muted">None</span>,
  };
  return (
    <Page title="Calls" actions={<span className="muted">Days are in UTC</span>}>
      <div className="filters">
        <DateRangeFields range={range} />
        <Select label="Split by" value={group_by} onChange={({ target }) => setBy(target.value)}>
          <option value="model">Model</option>
          <option value="feature">Feature</option>
          {(hasMembers || by === 'member') && <option value="member">Member</option>}
        </Select>
        <MemberFilter routes={routesOf(tenant)} canSearch={hasMembers && !tenant.member} />
      </div>
      {gap}
      <Card title={`Totals by ${group_by}`}>
        <PagedList
          queryKey={['call-report', tenant.tenant_id, days, member, group_by]}
          read={(cursor) =>
            unwrap(
              api.GET('/v1/usage/calls/report', { params: { query: { ...days, member, group_by, cursor } } }),
            )
          }
          empty={whyEmpty ?? 'There is nothing to add up on these days.'}
        >
          {(groups) => (
            <RankedTable
              label={`Totals by ${group_by}`}
              rows={groups}
              columns={[name, ...figuresOf(groups)]}
              keyOf={idOf}
            />
          )}
        </PagedList>
      </Card>
      <Card title="Latest calls">
        <PagedList
          queryKey={['calls', tenant.tenant_id, days, member]}
          read={(cursor) =>
            unwrap(api.GET('/v1/usage/calls', { params: { query: { ...days, member, cursor } } }))
          }
          empty={whyEmpty ?? NO_CALLS}
        >
          {(calls) => <CallsTable calls={calls} />}
        </PagedList>
      </Card>
    </Page>
  );
}
