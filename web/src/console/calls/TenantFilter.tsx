import { keepPreviousData, useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { api, unwrap } from '../../shared/api.js';
import { TextFilter, useFilter } from '../../shared/filters.js';
import { Failure } from '../../shared/Loaded.js';
import { nameOf } from '../tenants/labels.js';
import { TenantName } from './TenantName.js';

const MAX_MATCHES = 6;

/** Sets the filter `tenant` to an id. There can be too many tenants for a menu, so one is searched for. */
export function TenantFilter(): ReactNode {
  const [tenant, setTenant] = useFilter('tenant');
  const [search, setSearch] = useFilter('find');
  const [, setMember] = useFilter('member');
  const matches = useQuery({
    queryKey: ['tenant-matches', search],
    queryFn: () => unwrap(api.GET('/v1/tenants', { params: { query: { search, limit: MAX_MATCHES } } })),
    enabled: search !== undefined,
    placeholderData: keepPreviousData,
  });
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
  // The matches of an earlier search stay in view while the next loads, but nothing is concluded from them.
  const found = matches.isPlaceholderData ? undefined : matches.data;
  const choose = (id: string): void => {
    setSearch('');
    setTenant(id);
  };
  return (
    <>
      <TextFilter name="find" label="Tenant" placeholder="All. Search for one" />
      {search && (
        <div className="filter-line actions" aria-live="polite">
          <Failure error={matches.error} />
          {!found && !matches.error && <span className="muted">Searching…</span>}
          {found?.data.length === 0 && <span className="muted">No tenant matches.</span>}
          {matches.data?.data.map((match) => (
            <button key={match.id} type="button" onClick={() => choose(match.id)}>
              {nameOf(match)}
            </button>
          ))}
          {found?.next_cursor && <span className="muted">More match. Type more of the name.</span>}
        </div>
      )}
    </>
  );
}
