import type { ReactNode } from 'react';
import { TextFilter, useFilter } from '../../shared/filters.js';
import { TenantMatches } from '../tenants/TenantMatches.js';
import { TenantName } from './TenantName.js';

/** Sets the filter `tenant` to an id. */
export function TenantFilter(): ReactNode {
  const [tenant, setTenant] = useFilter('tenant');
  const [search, setSearch] = useFilter('find');
  const [, setMember] = useFilter('member');
  const showAll = (): void => {
    setMember('');
    setTenant('');
  };
  if (tenant) {
    return (
      <div className="filter-line actions">
        <span>
          Only <TenantName id={tenant} />
        </span>
        <button type="button" onClick={showAll}>
          Show all tenants
        </button>
      </div>
    );
  }
  const choose = (id: string): void => {
    setSearch('');
    setTenant(id);
  };
  return (
    <>
      <TextFilter name="find" label="Tenant" placeholder="All. Search for one" />
      {search && <TenantMatches search={search} onChoose={choose} />}
    </>
  );
}
