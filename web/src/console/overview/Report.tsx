import type { ReactNode } from 'react';
import { api, type Schemas, unwrap } from '../../shared/api.js';
import { formatAmount, formatField, formatMeter, formatNumber } from '../../shared/format.js';
import { Card } from '../../shared/Layout.js';
import { Empty } from '../../shared/Loaded.js';
import { PagedList } from '../../shared/PagedList.js';
import { RankedTable } from '../../shared/RankedTable.js';
import { type Column, Table } from '../../shared/Table.js';
import { DailyChart } from '../../usage/DailyChart.js';
import { TenantLink, UsedShare } from '../tenants/labels.js';

const NEAR_LIMIT = { threshold: 0.8, limit: 8 };
const percent = new Intl.NumberFormat(undefined, { style: 'percent', signDisplay: 'exceptZero' });

const consumerColumns = (meter: string): Column<Schemas['TopConsumer']>[] => [
  { title: 'Tenant', cell: (row) => <TenantLink id={row.tenant_id} {...row} /> },
  { title: 'Plan', cell: ({ plan_name }) => plan_name },
  { title: 'This period', align: 'end', cell: ({ current_usage }) => formatAmount(current_usage, meter) },
];

const NEAR_LIMIT_COLUMNS: Column<Schemas['NearLimit']>[] = [
  { title: 'Tenant', cell: (row) => <TenantLink id={row.tenant_id} {...row} /> },
  { title: 'Quota', cell: ({ quota }) => quota },
  {
    title: 'Used',
    cell: (row) => (
      <UsedShare
        label={row.quota}
        meter={row.meter}
        used={row.current_usage}
        limit={row.limit}
        rolledIn={row.rolled_in}
      />
    ),
  },
];

export function Report({ summary }: { summary: Schemas['Summary'] }): ReactNode {
  const { meter, days, tenants, growth, daily, top_consumers } = summary;
  const onMeter = `on the meter “${formatMeter(meter)}”`;
  const trend = (now: number, before: number): string =>
    before <= 0
      ? `${before < 0 ? 'More taken off than used' : 'None'} in the ${days} days before`
      : `${percent.format(now / before - 1)} on the ${days} days before`;
  const totals: [title: string, value: string, note: string][] = [
    [
      `${formatField(formatMeter(meter))} in ${days} days`,
      formatAmount(growth.amount, meter),
      trend(growth.amount, growth.previous_amount),
    ],
    [
      `${formatField(formatMeter(meter))} this period`,
      formatAmount(summary.current_usage, meter),
      'In each tenant’s billing period',
    ],
    ['Tenants', formatNumber(tenants.total), `${formatNumber(tenants.suspended)} suspended`],
    [
      `New tenants in ${days} days`,
      formatNumber(growth.new_tenants),
      trend(growth.new_tenants, growth.previous_new_tenants),
    ],
  ];
  return (
    <>
      <dl className="totals">
        {totals.map(([title, value, note]) => (
          <div key={title} className="card">
            <dt>{title}</dt>
            <dd>
              <strong>{value}</strong>
              <small>{note}</small>
            </dd>
          </div>
        ))}
      </dl>
      <Card title="Usage by day">
        {daily.every(({ amount }) => amount === 0) ? (
          <Empty>
            No usage was counted {onMeter} in the last {days} days.
          </Empty>
        ) : (
          <DailyChart
            label={`Daily ${formatMeter(meter)}`}
            meter={meter}
            days={daily.map(({ date }) => date)}
            series={[{ name: formatMeter(meter), amounts: daily.map(({ amount }) => amount) }]}
          />
        )}
      </Card>
      <div className="columns">
        <Card title="Top consumers">
          {top_consumers.length === 0 ? (
            <Empty>No tenant has usage {onMeter} in its current period.</Empty>
          ) : (
            <Table
              label="Top consumers"
              rows={top_consumers}
              columns={consumerColumns(meter)}
              keyOf={(row) => row.tenant_id}
            />
          )}
        </Card>
        <Card title="Near a limit">
          <PagedList
            queryKey={['near-limit']}
            read={(cursor) =>
              unwrap(api.GET('/v1/reports/near-limit', { params: { query: { ...NEAR_LIMIT, cursor } } }))
            }
            empty={`No tenant has used ${NEAR_LIMIT.threshold * 100}% of one of its quotas. Those of single keys are not listed here.`}
          >
            {(rows) => (
              <RankedTable
                label="Near a limit"
                rows={rows}
                columns={NEAR_LIMIT_COLUMNS}
                keyOf={(row) => `${row.tenant_id} ${row.quota}`}
              />
            )}
          </PagedList>
        </Card>
      </div>
    </>
  );
}
