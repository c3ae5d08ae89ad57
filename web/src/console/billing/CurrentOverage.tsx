import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { estimateAt } from '../../pricing/stripe-estimate.js';
import { api, type Schemas, unwrap } from '../../shared/api.js';
import { formatDate, formatMoney, formatQuantity, MONEY_METER } from '../../shared/format.js';
import { Card } from '../../shared/Layout.js';
import { PagedList } from '../../shared/PagedList.js';
import { RankedTable } from '../../shared/RankedTable.js';
import type { Column } from '../../shared/Table.js';
import { TenantFilter } from '../calls/TenantFilter.js';
import { TenantLink } from '../tenants/labels.js';

type Row = Schemas['TenantOverage'];

/** At the plan's price in Stripe, or else at cost on the meter of money. A tiered price gives no figure. */
function worthOf({ plan_name, meter, overage }: Row, offers: Schemas['Offer'][]): string | undefined {
  const price = offers
    .find(({ name }) => name === plan_name)
    ?.overage.find((rule) => rule.meter === meter)?.price;
  if (!price) return meter === MONEY_METER ? `${formatMoney(overage)} at cost` : undefined;
  return estimateAt(price, overage);
}

export function CurrentOverage({ tenantId }: { tenantId?: string }): ReactNode {
  const { data: offers, error } = useQuery({
    queryKey: ['offers'],
    queryFn: () => unwrap(api.GET('/v1/portal/plans')),
  });
  const columns: Column<Row>[] = [
    { title: 'Tenant', cell: (row) => <TenantLink id={row.tenant_id} {...row} /> },
    { title: 'Plan', cell: ({ plan_name }) => plan_name },
    { title: 'Period ends', cell: ({ period_end }) => formatDate(period_end) },
    {
      title: 'Overage',
      align: 'end',
      cell: ({ overage, meter }) =>
        meter === MONEY_METER ? formatMoney(overage) : formatQuantity(overage, meter),
    },
    {
      title: 'Owes about',
      align: 'end',
      cell: (row) =>
        offers ? (
          (worthOf(row, offers.data) ?? <span className="muted">No unit price on sale</span>)
        ) : (
          <span className="muted">{error ? 'Unknown' : 'Loading…'}</span>
        ),
    },
  ];
  return (
    <Card title="In overage now">
      <p className="muted">
        What tenants have used beyond their allowance and credits in their current period. Prices are those of
        their plans in Stripe, in the default currency, before discounts and tax. For a tenant that Stripe
        does not bill, see <Link to="/billing/statements">its statement</Link>.
      </p>
      <div className="filters" role="search">
        <TenantFilter />
      </div>
      {error && <p className="notice warning">Stripe’s prices cannot be read now.</p>}
      <PagedList
        queryKey={['overage', tenantId]}
        read={(cursor) =>
          unwrap(api.GET('/v1/reports/overage', { params: { query: { tenant_id: tenantId, cursor } } }))
        }
        empty={
          <>
            No overage in the current period. Tenants run into it only where their{' '}
            <Link to="/plans">plan</Link> allows it.
          </>
        }
      >
        {(rows) => (
          <RankedTable
            label="In overage"
            rows={rows}
            columns={columns}
            keyOf={(row) => `${row.tenant_id} ${row.meter}`}
          />
        )}
      </PagedList>
    </Card>
  );
}
