import { useQuery, type UseQueryResult } from '@tanstack/react-query';
import { api, type Schemas, unwrap } from '../../shared/api.js';
import { MAX_PAGE } from '../../shared/PagedList.js';

async function readPlans(): Promise<Schemas['Plan'][]> {
  return (await unwrap(api.GET('/v1/plans', { params: { query: { limit: MAX_PAGE } } }))).data;
}

/** The plans to choose from. Any beyond the first page have to be typed. */
export function usePlans(): UseQueryResult<Schemas['Plan'][]> {
  return useQuery({ queryKey: ['plan-choices'], queryFn: readPlans });
}

export async function readPlanMeters(): Promise<string[]> {
  const rules = (await readPlans()).flatMap(({ quotas, rate_limits }) => [...quotas, ...rate_limits]);
  return [...new Set(rules.flatMap(({ meter }) => meter ?? []))].sort();
}
