import { keepPreviousData, useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { api, unwrap } from '../../shared/api.js';
import { Failure } from '../../shared/Loaded.js';
import { nameOf } from './labels.js';

const MAX_MATCHES = 6;

interface Props {
  search: string;
  onChoose: (id: string) => void;
}

/** There can be too many tenants for a menu, so one is searched for. */
export function TenantMatches({ search, onChoose }: Props): ReactNode {
  const matches = useQuery({
    queryKey: ['tenant-matches', search],
    queryFn: () => unwrap(api.GET('/v1/tenants', { params: { query: { search, limit: MAX_MATCHES } } })),
    placeholderData: keepPreviousData,
  });
  // The matches of an earlier search stay in view while the next loads, but nothing is concluded from them.
  const found = matches.isPlaceholderData ? undefined : matches.data;
  return (
    <div className="filter-line actions" aria-live="polite">
      <Failure error={matches.error} />
      {!found && !matches.error && <span className="muted">Searching…</span>}
      {found?.data.length === 0 && <span className="muted">No tenant matches.</span>}
      {matches.data?.data.map((match) => (
        <button key={match.id} type="button" onClick={() => onChoose(match.id)}>
          {nameOf(match)}
        </button>
      ))}
      {found?.next_cursor && <span className="muted">More match. Type more of the name.</span>}
    </div>
  );
}
