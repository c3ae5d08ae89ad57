import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { api, type Schemas, unwrap } from '../../shared/api.js';
import { formatLimit, formatWindow } from '../../shared/format.js';
import { Page } from '../../shared/Layout.js';
import { PagedList } from '../../shared/PagedList.js';
import { type Column, Table } from '../../shared/Table.js';
import { AdminOnly } from '../role.js';

function lines(texts: string[]): ReactNode {
  if (texts.length === 0) return <span className="muted">None</span>;
  return texts.map((text, index) => <div key={index}>{text}</div>);
}

const amountOf = ({ limit, meter = 'requests' }: { limit: number | null; meter?: string }): string =>
  `${formatLimit(limit)} ${meter}`;

const COLUMNS: Column<Schemas['Plan']>[] = [
  {
    title: 'Plan',
    cell: ({ name }) => <Link to={`/plans/edit?name=${encodeURIComponent(name)}`}>{name}</Link>,
  },
  { title: 'Requests a month', cell: (plan) => formatLimit(plan.monthly_usage_limit) },
  {
    title: 'Quotas',
    cell: ({ quotas }) =>
      lines(
        quotas.map(
          (quota) => `${amountOf(quota)} ${quota.period === 'lifetime' ? 'in all' : `a ${quota.period}`}`,
        ),
      ),
  },
  {
    title: 'Rate limits',
    cell: ({ rate_limits }) =>
      lines(rate_limits.map((rule) => `${amountOf(rule)} ${formatWindow(rule.window_seconds)}`)),
  },
  { title: 'Overage', cell: ({ overage }) => lines(overage.map(amountOf)) },
  {
    title: 'Tenants',
    align: 'end',
    cell: ({ name }) => (
      <Link to={`/tenants?plan=${encodeURIComponent(name)}`} aria-label={`Show tenants on ${name}`}>
        Show
      </Link>
    ),
  },
];

export function PlansPage(): ReactNode {
  return (
    <Page
      title="Plans"
      actions={
        <AdminOnly>
          <Link className="button primary" to="/plans/new">
            Create plan
          </Link>
        </AdminOnly>
      }
    >
      <div className="card">
        <PagedList
          queryKey={['plans']}
          read={(cursor) => unwrap(api.GET('/v1/plans', { params: { query: { cursor } } }))}
          empty="There are no plans yet. A plan is a set of limits that tenants share."
        >
          {(plans) => <Table label="Plans" rows={plans} columns={COLUMNS} keyOf={({ name }) => name} />}
        </PagedList>
      </div>
    </Page>
  );
}
