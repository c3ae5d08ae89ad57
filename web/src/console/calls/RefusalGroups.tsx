import type { ReactNode } from 'react';
import { api, type Schemas, unwrap } from '../../shared/api.js';
import { formatField, formatNumber } from '../../shared/format.js';
import { PagedList } from '../../shared/PagedList.js';
import { type Column, Table } from '../../shared/Table.js';
import { type Grouping, GroupName, valueOf } from './GroupName.js';
import type { Scope } from './scope.js';

export function RefusalGroups({ scope, by }: { scope: Scope; by: Grouping }): ReactNode {
  const query = { ...scope, group_by: by };
  const columns: Column<Schemas['RefusalGroup']>[] = [
    { title: formatField(by), cell: (group) => <GroupName group={group} by={by} /> },
    { title: 'Refusals', align: 'end', cell: ({ count }) => formatNumber(count) },
  ];
  return (
    <PagedList
      queryKey={['refusal-groups', query]}
      read={(cursor) =>
        unwrap(api.GET('/v1/reports/refusals/totals', { params: { query: { ...query, limit: 25, cursor } } }))
      }
      empty="No call was refused on these days."
    >
      {(groups) => (
        <Table
          label="Refused calls"
          rows={groups}
          columns={columns}
          keyOf={(group) => valueOf(group) ?? ''}
        />
      )}
    </PagedList>
  );
}
