import { skipToken, useQuery, type UseQueryResult } from '@tanstack/react-query';
import { api, type Schemas, unwrap } from '../../shared/api.js';

export function useUsage(id: string | undefined): UseQueryResult<Schemas['Usage']> {
  return useQuery({
    queryKey: ['usage', id],
    queryFn: id ? () => unwrap(api.GET('/v1/tenants/{id}/usage', { params: { path: { id } } })) : skipToken,
  });
}

export function useOverageCaps(id: string): UseQueryResult<Schemas['OverageCaps']> {
  return useQuery({
    queryKey: ['overage-caps', id],
    queryFn: () => unwrap(api.GET('/v1/tenants/{id}/usage/overage-caps', { params: { path: { id } } })),
  });
}

/** A tenant that never had a member is spared the controls for them. */
export function useHasMembers(id: string | undefined): boolean {
  return useUsage(id).data?.seats_used !== undefined;
}
