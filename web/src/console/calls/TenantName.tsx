import type { ReactNode } from 'react';
import { ApiError } from '../../shared/api.js';
import { formatField } from '../../shared/format.js';
import type { Column } from '../../shared/Table.js';
import { useNamedTenant } from '../../shared/use-named-tenant.js';
import { useFate } from '../audit/use-fate.js';
import { TenantLink } from '../tenants/labels.js';

/** For lists that hold only a tenant's id. */
export function TenantName({ id }: { id: string }): ReactNode {
  const { data, error } = useNamedTenant(id);
  if (error instanceof ApiError && error.status === 404) return <MissingTenant id={id} />;
  return <TenantLink id={id} name={data?.name ?? null} external_id={data?.external_id ?? null} />;
}

function MissingTenant({ id }: { id: string }): ReactNode {
  const fate = useFate(id).data;
  return (
    <span className="muted">
      {fate ? `${formatField(fate)} tenant` : 'Tenant'} {id.slice(0, 8)}
    </span>
  );
}

/** The column that names a row's tenant, unless the list is narrowed to `onlyTenant`. */
export function tenantColumns(onlyTenant?: string): Column<{ tenant_id: string }>[] {
  return onlyTenant ? [] : [{ title: 'Tenant', cell: ({ tenant_id }) => <TenantName id={tenant_id} /> }];
}
