import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { PERIOD_COLUMN, StatementTable } from '../../pricing/Statements.js';
import { PATH_PREFIX } from '../../shared/addresses.js';
import { api, type Schemas, unwrap } from '../../shared/api.js';
import { addDays, completeDate } from '../../shared/DateRange.js';
import { TextFilter, useFilter } from '../../shared/filters.js';
import { Select } from '../../shared/forms/Field.js';
import { Card } from '../../shared/Layout.js';
import { Empty } from '../../shared/Loaded.js';
import { PagedList } from '../../shared/PagedList.js';
import type { Column } from '../../shared/Table.js';
import { TenantName } from '../calls/TenantName.js';
import { TenantLink } from '../tenants/labels.js';

const STATUSES = ['open', 'closed'] as const;

const TENANT: Column<Schemas['TenantStatement']> = {
  title: 'Tenant',
  // A tenant without names may be deleted, or may never have had one.
  cell: (row) =>
    (row.name ?? row.external_id) ? (
      <TenantLink id={row.tenant_id} {...row} />
    ) : (
      <TenantName id={row.tenant_id} />
    ),
};

export function StatementReport(): ReactNode {
  const from = completeDate(useFilter('from')[0]);
  const last = completeDate(useFilter('to')[0]);
  const [status, setStatus] = useFilter('status');
  const filter = { from, to: last && addDays(last, 1), status: STATUSES.find((known) => known === status) };
  const search = new URLSearchParams(
    Object.entries(filter).flatMap(([name, value]) => (value ? [[name, value]] : [])),
  );
  const isBackwards = from !== undefined && last !== undefined && from > last;
  const download = !isBackwards && (
    <a className="button" href={`${PATH_PREFIX}/v1/reports/statements.csv?${search}`} download>
      Download CSV
    </a>
  );
  return (
    <Card title="Who owes what" actions={download}>
      <p className="muted">
        A statement for each period of the tenants that have prices and that Stripe does not bill. It closes
        72 hours after its period ends, and then never changes. Payments are not tracked.
      </p>
      <div className="filters" role="search">
        <TextFilter name="from" label="Ends on or after" type="date" />
        <TextFilter
          name="to"
          label="Ends on or before"
          type="date"
          hint="Days are in UTC. West of it, a month ends on the 1st."
        />
        <Select label="Status" value={filter.status ?? ''} onChange={({ target }) => setStatus(target.value)}>
          <option value="">Any</option>
          <option value="open">Running or open</option>
          <option value="closed">Closed</option>
        </Select>
      </div>
      {isBackwards ? (
        <Empty>The first day is after the last.</Empty>
      ) : (
        <PagedList
          queryKey={['statement-report', filter]}
          read={(cursor) =>
            unwrap(api.GET('/v1/reports/statements', { params: { query: { ...filter, cursor } } }))
          }
          empty={
            search.size > 0 ? (
              'No statement matches.'
            ) : (
              <>
                There are no statements yet. Give a <Link to="/plans">plan</Link> or a tenant prices to get
                them.
              </>
            )
          }
        >
          {(statements) => <StatementTable statements={statements} first={[TENANT, PERIOD_COLUMN]} />}
        </PagedList>
      )}
    </Card>
  );
}
