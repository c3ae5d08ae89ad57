import { keepPreviousData, useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { api, unwrap } from '../../shared/api.js';
import { Matches } from '../../shared/Matches.js';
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
  return (
    <Matches query={matches} noun="tenant">
      {(match) => (
        <button key={match.id} type="button" onClick={() => onChoose(match.id)}>
          {nameOf(match)}
        </button>
      )}
    </Matches>
  );
}
