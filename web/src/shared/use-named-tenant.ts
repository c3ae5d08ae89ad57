import { useQuery, type UseQueryResult } from '@tanstack/react-query';
import { api, type Schemas, unwrap } from './api.js';

const FRESH_MS = 300_000;

/** For showing the name of a tenant whose id is all that is known. All who show one tenant share a request. */
export function useNamedTenant(id: string): UseQueryResult<Schemas['Tenant']> {
  return useQuery({
    queryKey: ['tenant-name', id],
    queryFn: () => unwrap(api.GET('/v1/tenants/{id}', { params: { path: { id } } })),
    staleTime: FRESH_MS,
  });
}
