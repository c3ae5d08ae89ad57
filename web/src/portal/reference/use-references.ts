import { skipToken, useQuery, type UseQueryResult } from '@tanstack/react-query';
import { api, type Schemas, unwrap } from '../../shared/api.js';

type Reference = Schemas['ApiReference'];

async function readAll(): Promise<Reference[]> {
  const references: Reference[] = [];
  let cursor: string | undefined;
  do {
    const page = await unwrap(api.GET('/v1/reference', { params: { query: { limit: 500, cursor } } }));
    references.push(...page.data);
    cursor = page.next_cursor ?? undefined;
  } while (cursor);
  return references;
}

/** The documented APIs that the tenant may call. It asks nothing for a visitor or a suspended tenant. */
export function useReferences(
  tenant: Schemas['PortalSession'] | null | undefined,
): UseQueryResult<Reference[]> {
  return useQuery({
    queryKey: ['references', tenant?.tenant_id, tenant?.plan_name, tenant?.status],
    queryFn: tenant?.status === 'active' ? readAll : skipToken,
  });
}
