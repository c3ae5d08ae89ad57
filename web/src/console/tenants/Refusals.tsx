import type { ReactNode } from 'react';
import { api, type Schemas, unwrap } from '../../shared/api.js';
import { addDays, DateRangeFields, useDateRange } from '../../shared/DateRange.js';
import { formatDate, formatNumber } from '../../shared/format.js';
import { Card } from '../../shared/Layout.js';
import { PagedList } from '../../shared/PagedList.js';
import { type Column, Table } from '../../shared/Table.js';

type Refusal = Schemas['RefusalCount'];

const CAUSES: Record<Refusal['code'], string> = {
  quota_exceeded: 'Quota used up',
  rate_limited: 'Rate limited',
  upstream_busy: 'Upstream busy',
};

const COLUMNS: Column<Refusal>[] = [
  { title: 'Day', cell: ({ date }) => formatDate(date, 'UTC') },
  { title: 'Why', cell: ({ code }) => CAUSES[code] },
  { title: 'Limit or upstream', cell: ({ limit }) => limit },
  { title: 'Calls', align: 'end', cell: ({ count }) => formatNumber(count) },
];

export function Refusals({ tenant }: { tenant: Schemas['Tenant'] }): ReactNode {
  const range = useDateRange(30, 'UTC');
  const filter = { tenant_id: tenant.id, from: range.from, to: addDays(range.to, 1) };
  return (
    <Card title="Refused calls">
      <p className="muted">Approximate counts by UTC day, kept for 90 days.</p>
      <div className="filters">
        <DateRangeFields range={range} />
      </div>
      <PagedList
        queryKey={['refusals', filter]}
        read={(cursor) =>
          unwrap(api.GET('/v1/reports/refusals', { params: { query: { ...filter, cursor } } }))
        }
        empty="No call was refused on these days."
      >
        {(rows) => (
          <Table
            label="Refused calls"
            rows={rows}
            columns={COLUMNS}
            keyOf={({ date, code, limit }) => `${date} ${code} ${limit}`}
          />
        )}
      </PagedList>
    </Card>
  );
}
