import type { ReactNode } from 'react';
import type { Schemas } from '../../shared/api.js';
import { formatAmount, formatDate, formatQuantity, formatTime } from '../../shared/format.js';
import { Card } from '../../shared/Layout.js';
import { PagedList } from '../../shared/PagedList.js';
import { type Column, Table } from '../../shared/Table.js';
import { ChoiceFilter, useChoice } from '../calls/choices.js';
import { TenantFilter } from '../calls/TenantFilter.js';
import { tenantColumns } from '../calls/TenantName.js';
import { Difference } from './Difference.js';
import { readLines, STATUSES } from './read-lines.js';
import './billing.css';

type Line = Schemas['OverageLine'];

const COLUMNS: Column<Line>[] = [
  {
    title: 'Period',
    cell: (line) => (
      <>
        {formatDate(line.period_start)} – {formatDate(line.period_end)}
        <small className="aside">
          {line.stripe_meter_event} · {line.stripe_customer_id ?? 'no customer'}
        </small>
      </>
    ),
  },
  { title: 'Charged', align: 'end', cell: ({ charged, meter }) => formatQuantity(charged, meter) },
  { title: 'Sent', align: 'end', cell: ({ sent, meter }) => formatAmount(sent, meter) },
  { title: 'State', cell: (line) => <State line={line} /> },
];

export function Reconciliation({ tenantId }: { tenantId?: string }): ReactNode {
  const query = { tenant_id: tenantId, status: useChoice('status', STATUSES) };
  return (
    <Card title="Sent to Stripe">
      <div className="filters" role="search">
        <TenantFilter />
        <ChoiceFilter label="State" name="status" choices={STATUSES} />
      </div>
      <PagedList
        queryKey={['reconciliation', query]}
        read={(cursor) => readLines({ ...query, limit: 25, cursor })}
        empty={
          (query.status ?? tenantId)
            ? 'Nothing matches.'
            : 'Nothing yet. Overage goes to Stripe when its plan names a Stripe meter event.'
        }
      >
        {(lines) => (
          <Table
            label="Overage for Stripe"
            rows={lines}
            columns={[...tenantColumns(tenantId), ...COLUMNS]}
            keyOf={(line) =>
              [
                line.tenant_id,
                line.meter,
                line.period_start,
                line.stripe_meter_event,
                line.stripe_customer_id,
              ].join()
            }
          />
        )}
      </PagedList>
    </Card>
  );
}

function State({ line }: { line: Line }): ReactNode {
  const { meter, pending, owed_back, differences, compared_at, comparison_error } = line;
  const amount = (units: number | null): string => formatAmount(units ?? 0, meter);
  return (
    <div className="billing-state">
      {pending + owed_back + differences.length === 0 && <span className="badge good">Sent in full</span>}
      {pending > 0 && <span className="badge">{amount(pending)} pending</span>}
      {owed_back > 0 && (
        <>
          <span className="badge warning">{amount(owed_back)} owed back</span>
          <small>
            Later overage in this period makes up for it. Otherwise credit the customer in Stripe.
          </small>
        </>
      )}
      {differences.map((difference, index) => (
        <Difference key={difference.submission_id ?? index} difference={difference} meter={meter} />
      ))}
      {differences.length === 0 && line.last_error && <small>Last attempt: {line.last_error}</small>}
      {compared_at && (
        <small>
          Stripe had metered {amount(line.metered)} and invoiced {amount(line.invoiced)} on{' '}
          {formatTime(compared_at)}.
        </small>
      )}
      {comparison_error && <small>The last comparison failed: {comparison_error}</small>}
    </div>
  );
}
