import { useQuery, type UseQueryResult } from '@tanstack/react-query';
import { api, type Schemas, unwrap } from './api.js';

export function useSite(): UseQueryResult<Schemas['PortalSite']> {
  return useQuery({
    queryKey: ['public', 'site'],
    queryFn: () => unwrap(api.GET('/v1/portal/site')),
    staleTime: Infinity,
  });
}
