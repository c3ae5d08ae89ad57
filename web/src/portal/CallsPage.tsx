import type { ReactNode } from 'react';
import { CallsTable } from '../calls/CallsTable.js';
import { api, type Schemas, unwrap } from '../shared/api.js';
import { addDays, DateRangeFields, useDateRange } from '../shared/DateRange.js';
import { useFilter } from '../shared/filters.js';
import { formatMoney, formatNumber } from '../shared/format.js';
import { Select } from '../shared/forms/Field.js';
import { Card, Page } from '../shared/Layout.js';
import { PagedList } from '../shared/PagedList.js';
import { type Column, Table } from '../shared/Table.js';

const USUAL_DAYS = 7;
const NO_CALLS = 'You made no calls on these days.';

type Group = Schemas['CallGroup'];

const nameOf = ({ model, feature }: Group): string => model ?? feature ?? '';

const FIGURES: Column<Group>[] = [
  { title: 'Calls', align: 'end', cell: ({ calls }) => formatNumber(calls) },
  { title: 'Tokens in', align: 'end', cell: ({ input_tokens }) => formatNumber(input_tokens) },
  { title: 'Tokens out', align: 'end', cell: ({ output_tokens }) => formatNumber(output_tokens) },
  { title: 'Cost', align: 'end', cell: ({ cost_usd_micros }) => formatMoney(cost_usd_micros) },
];

export function CallsPage({ tenant }: { tenant: Schemas['PortalSession'] }): ReactNode {
  const range = useDateRange(USUAL_DAYS, 'UTC');
  const [by, setBy] = useFilter('by');
  const group_by = by === 'feature' ? by : 'model';
  const days = { from: range.from, to: addDays(range.to, 1) };
  const name: Column<Group> = {
    title: group_by === 'model' ? 'Model' : 'Feature',
    cell: (group) => nameOf(group) || <span className="muted">None</span>,
  };
  return (
    <Page title="Calls" actions={<span className="muted">Days are in UTC</span>}>
      <div className="filters">
        <DateRangeFields range={range} />
        <Select label="Split by" value={group_by} onChange={({ target }) => setBy(target.value)}>
          <option value="model">Model</option>
          <option value="feature">Feature</option>
        </Select>
      </div>
      <Card title={`Cost by ${group_by}`}>
        <PagedList
          queryKey={['call-report', tenant.tenant_id, days, group_by]}
          read={(cursor) =>
            unwrap(api.GET('/v1/usage/calls/report', { params: { query: { ...days, group_by, cursor } } }))
          }
          empty={NO_CALLS}
        >
          {(groups) => (
            <Table label={`Cost by ${group_by}`} rows={groups} columns={[name, ...FIGURES]} keyOf={nameOf} />
          )}
        </PagedList>
      </Card>
      <Card title="Latest calls">
        <PagedList
          queryKey={['calls', tenant.tenant_id, days]}
          read={(cursor) => unwrap(api.GET('/v1/usage/calls', { params: { query: { ...days, cursor } } }))}
          empty={NO_CALLS}
        >
          {(calls) => <CallsTable calls={calls} />}
        </PagedList>
      </Card>
    </Page>
  );
}
