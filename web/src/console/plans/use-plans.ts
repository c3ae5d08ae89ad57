import { useQuery, type UseQueryResult } from '@tanstack/react-query';
import { api, type Schemas, unwrap } from '../../shared/api.js';

const MAX_CHOICES = 500;

/** The plans to choose from. Any beyond the first page have to be typed. */
export function usePlans(): UseQueryResult<Schemas['Plan'][]> {
  return useQuery({
    queryKey: ['plan-choices'],
    queryFn: async () =>
      (await unwrap(api.GET('/v1/plans', { params: { query: { limit: MAX_CHOICES } } }))).data,
  });
}
