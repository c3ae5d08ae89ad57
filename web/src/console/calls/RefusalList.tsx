import type { ReactNode } from 'react';
import { api, type Schemas, unwrap } from '../../shared/api.js';
import { formatDate, formatNumber } from '../../shared/format.js';
import { PagedList } from '../../shared/PagedList.js';
import { type Column, Table } from '../../shared/Table.js';
import type { Scope } from './scope.js';
import { tenantColumns } from './TenantName.js';

type Refusal = Schemas['RefusalCount'];

const CAUSES: Record<Refusal['code'], string> = {
  quota_exceeded: 'Quota used up',
  rate_limited: 'Rate limited',
  upstream_busy: 'Upstream busy',
};

export function RefusalList({ scope }: { scope: Scope }): ReactNode {
  const columns: Column<Refusal>[] = [
    { title: 'Day', cell: ({ date }) => formatDate(date, 'UTC') },
    ...tenantColumns(scope.tenant_id),
    { title: 'Why', cell: ({ code }) => CAUSES[code] },
    { title: 'Limit or upstream', cell: ({ limit }) => limit },
    { title: 'Calls', align: 'end', cell: ({ count }) => formatNumber(count) },
  ];
  return (
    <PagedList
      queryKey={['refusals', scope]}
      read={(cursor) =>
        unwrap(api.GET('/v1/reports/refusals', { params: { query: { ...scope, limit: 25, cursor } } }))
      }
      empty="No call was refused on these days."
    >
      {(rows) => (
        <Table
          label="Refused calls"
          rows={rows}
          columns={columns}
          keyOf={({ date, tenant_id, code, limit }) => `${date} ${tenant_id} ${code} ${limit}`}
        />
      )}
    </PagedList>
  );
}
