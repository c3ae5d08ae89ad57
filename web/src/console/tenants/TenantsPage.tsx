import type { ReactNode } from 'react';
import { Link, useNavigate } from 'react-router';
import { showNewKey } from '../../keys/NewKey.js';
import { api, type Schemas, unwrap } from '../../shared/api.js';
import { Select } from '../../shared/forms/Field.js';
import { formatDate } from '../../shared/format.js';
import { Page } from '../../shared/Layout.js';
import { PagedList } from '../../shared/PagedList.js';
import { type Column, Table } from '../../shared/Table.js';
import { TextFilter, useFilter } from '../../shared/filters.js';
import { usePlans } from '../plans/use-plans.js';
import { AdminOnly } from '../role.js';
import { CreateTenant } from './CreateTenant.js';
import { nameOf, TenantLink, TenantStatus, UsedShare } from './labels.js';

const STATUSES = ['active', 'suspended'] as const;
const SORTS = (['name', 'plan_name', 'status', 'created_at'] as const).flatMap((by) => [
  by,
  `-${by}` as const,
]);

/** Of a whole key that is pasted, only the prefix may enter the address and the browser's history. */
function withoutSecret(text: string): string {
  return text.replace(/(tg_[0-9a-f]{8})[0-9a-f]+/g, '$1');
}

const COLUMNS: Column<Schemas['Tenant']>[] = [
  {
    title: 'Tenant',
    sortBy: 'name',
    cell: (tenant) => (
      <>
        <TenantLink {...tenant} />
        {tenant.name && <small className="aside">{tenant.external_id}</small>}
      </>
    ),
  },
  { title: 'Plan', sortBy: 'plan_name', cell: ({ plan_name }) => plan_name },
  {
    title: 'Requests',
    cell: (tenant) => (
      <UsedShare
        label={nameOf(tenant)}
        used={tenant.current_usage}
        limit={tenant.monthly_usage_limit}
        rolledIn={tenant.rolled_in}
      />
    ),
  },
  { title: 'Status', sortBy: 'status', cell: (tenant) => <TenantStatus tenant={tenant} /> },
  { title: 'Created', sortBy: 'created_at', align: 'end', cell: ({ created_at }) => formatDate(created_at) },
];

export function TenantsPage(): ReactNode {
  const navigate = useNavigate();
  const [search] = useFilter('search');
  const [plan, setPlan] = useFilter('plan');
  const [status, setStatus] = useFilter('status');
  const order = useFilter('sort');
  const filter = {
    search,
    plan_name: plan,
    status: STATUSES.find((known) => known === status),
    sort: SORTS.find((known) => known === order[0]),
  };
  const planNames = new Set(usePlans().data?.map(({ name }) => name));
  if (plan) planNames.add(plan);

  return (
    <Page
      title="Tenants"
      actions={
        <AdminOnly>
          <Link className="button" to="/tenants/import">
            Import
          </Link>
          <CreateTenant
            onKey={(secret) => showNewKey({ secret })}
            onDone={({ id }, hasNewEdits) => {
              if (!hasNewEdits) void navigate(`/tenants/${id}`);
            }}
          />
        </AdminOnly>
      }
    >
      <div className="card">
        <div className="filters" role="search">
          <TextFilter
            name="search"
            label="Search"
            placeholder="Name, external ID or key prefix"
            maxLength={200}
            clean={withoutSecret}
          />
          <Select label="On plan" value={plan ?? ''} onChange={(event) => setPlan(event.target.value)}>
            <option value="">Any</option>
            {[...planNames].map((name) => (
              <option key={name} value={name}>
                {name}
              </option>
            ))}
          </Select>
          <Select label="Status" value={status ?? ''} onChange={(event) => setStatus(event.target.value)}>
            <option value="">Any</option>
            <option value="active">Active</option>
            <option value="suspended">Suspended</option>
          </Select>
        </div>
        <PagedList
          queryKey={['tenants', filter]}
          read={(cursor) => unwrap(api.GET('/v1/tenants', { params: { query: { ...filter, cursor } } }))}
          empty={
            (search ?? plan ?? status)
              ? 'No tenant matches.'
              : 'There are no tenants yet. Create one for each customer, and it gets its first key.'
          }
        >
          {(tenants) => (
            <Table label="Tenants" rows={tenants} columns={COLUMNS} keyOf={({ id }) => id} order={order} />
          )}
        </PagedList>
      </div>
    </Page>
  );
}
