import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { costPhrase, pricingSentences, rolloverSentence } from '../../pricing/sentences.js';
import { api, type Schemas, unwrap } from '../../shared/api.js';
import { formatLimit, formatNumber } from '../../shared/format.js';
import { Page } from '../../shared/Layout.js';
import { limitSentences, overageSentence } from '../../shared/limits/sentences.js';
import { MAX_PAGE, PagedList } from '../../shared/PagedList.js';
import { type Column, Table } from '../../shared/Table.js';
import { AdminOnly } from '../role.js';

function lines(texts: string[]): ReactNode {
  if (texts.length === 0) return <span className="muted">None</span>;
  return texts.map((text, index) => (
    <div key={index} className="sentence">
      {text}
    </div>
  ));
}

const COLUMNS: Column<Schemas['Plan']>[] = [
  {
    title: 'Plan',
    sortBy: ({ name }) => name,
    cell: ({ name }) => <Link to={`/plans/edit?name=${encodeURIComponent(name)}`}>{name}</Link>,
  },
  {
    title: 'Requests a month',
    sortBy: (plan) => plan.monthly_usage_limit,
    cell: (plan) => formatLimit(plan.monthly_usage_limit),
  },
  {
    title: 'Other limits',
    cell: ({ quotas, rate_limits, max_concurrent, max_members, member_defaults = [], rollover = [] }) =>
      lines([
        ...limitSentences({ quotas, rate_limits, max_concurrent, max_members }),
        ...rollover.map(rolloverSentence),
        ...member_defaults.flatMap(({ kind = 'user', ...limits }) =>
          limitSentences(limits).map((sentence) => `Each ${kind}: ${sentence}`),
        ),
      ]),
  },
  {
    title: 'Overage',
    cell: ({ overage, pricing }) => lines(overage.map((rule) => overageSentence(rule, pricing))),
  },
  {
    title: 'Prices',
    cell: ({ pricing, feature_costs = {} }) =>
      lines([
        ...(pricing ? pricingSentences(pricing) : []),
        ...Object.entries(feature_costs).map(([feature, cost]) => `${feature} costs ${costPhrase(cost)}`),
      ]),
  },
  {
    title: 'Tenants',
    align: 'end',
    sortBy: ({ tenant_count = 0 }) => tenant_count,
    cell: ({ name, tenant_count = 0 }) => (
      <Link
        to={`/tenants?plan=${encodeURIComponent(name)}`}
        aria-label={`${formatNumber(tenant_count)} on ${name}`}
      >
        {formatNumber(tenant_count)}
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
          read={(cursor) =>
            unwrap(
              api.GET('/v1/plans', { params: { query: { cursor, limit: MAX_PAGE, tenant_counts: true } } }),
            )
          }
          empty="There are no plans yet. A plan is a set of limits that tenants share."
        >
          {(plans) => <Table label="Plans" rows={plans} columns={COLUMNS} keyOf={({ name }) => name} />}
        </PagedList>
      </div>
    </Page>
  );
}
