import { type ReactNode, useState } from 'react';
import { Link } from 'react-router';
import { PERIOD_COLUMN, StatementTable } from '../../pricing/Statements.js';
import { PATH_PREFIX } from '../../shared/addresses.js';
import { api, type Schemas, unwrap } from '../../shared/api.js';
import { useFilter } from '../../shared/filters.js';
import { formatTime } from '../../shared/format.js';
import { Select } from '../../shared/forms/Field.js';
import { Card } from '../../shared/Layout.js';
import { PagedList } from '../../shared/PagedList.js';
import type { Column } from '../../shared/Table.js';
import { TenantName } from '../calls/TenantName.js';
import { TenantLink } from '../tenants/labels.js';

const STATUSES = ['open', 'closed'] as const;
const MONTH = /^2\d{3}-(0[1-9]|1[0-2])$/;
const MONTHS_OFFERED = 36;
const OPEN_MS = 72 * 3_600_000;

const monthName = new Intl.DateTimeFormat(undefined, { month: 'long', year: 'numeric', timeZone: 'UTC' });

/** At noon in UTC on the 1st, the month before has ended in every time zone. So its bounds are those noons. */
function rangeOf(month: string): { from: string; to: string } {
  const from = new Date(`${month}-01T12:00:00Z`);
  const to = new Date(from);
  to.setUTCMonth(from.getUTCMonth() + 1);
  return { from: from.toISOString(), to: to.toISOString() };
}

/** As `YYYY-MM`, from the browser's current one backwards. */
function recentMonths(now: number): string[] {
  const today = new Date(now);
  return Array.from({ length: MONTHS_OFFERED }, (_, back) =>
    new Date(Date.UTC(today.getFullYear(), today.getMonth() - back)).toISOString().slice(0, 'YYYY-MM'.length),
  );
}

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
  const [now] = useState(Date.now);
  const [chosenMonth, setMonth] = useFilter('month');
  const [chosenStatus, setStatus] = useFilter('status');
  const month = chosenMonth && MONTH.test(chosenMonth) ? chosenMonth : undefined;
  const range = month === undefined ? undefined : rangeOf(month);
  // A month's statements close at different times, so a status would leave some of its tenants out.
  const status = range ? undefined : STATUSES.find((known) => known === chosenStatus);
  const filter = { ...range, status };
  const search = new URLSearchParams(
    Object.entries(filter).flatMap(([name, value]) => (value ? [[name, value]] : [])),
  );
  const closesAt = range && Date.parse(range.to) + OPEN_MS;
  const download = (
    <a className="button" href={`${PATH_PREFIX}/v1/reports/statements.csv?${search}`} download>
      Download CSV
    </a>
  );
  return (
    <Card title="Who owes what" actions={download}>
      <p className="muted">
        The statements of tenants that have prices and that Stripe does not bill. Each belongs to the month of
        its period’s last day. Payments are not tracked.
      </p>
      <div className="filters" role="search">
        <Select label="Month" value={month ?? ''} onChange={({ target }) => setMonth(target.value)}>
          <option value="">Any</option>
          {[...new Set([...recentMonths(now), month ?? []].flat())].map((each) => (
            <option key={each} value={each}>
              {monthName.format(Date.parse(each))}
            </option>
          ))}
        </Select>
        {!range && (
          <Select label="Status" value={status ?? ''} onChange={({ target }) => setStatus(target.value)}>
            <option value="">Any</option>
            <option value="open">Running or open</option>
            <option value="closed">Closed</option>
          </Select>
        )}
      </div>
      {closesAt !== undefined && now < closesAt && (
        <p className="notice warning">
          This month is final on {formatTime(closesAt)}. Until then, a statement that is not closed can
          change.
        </p>
      )}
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
    </Card>
  );
}
