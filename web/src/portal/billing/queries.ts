import { useQuery, type UseQueryResult } from '@tanstack/react-query';
import { api, type Schemas, unwrap } from '../../shared/api.js';

export function useOffers(): UseQueryResult<Schemas['Offer'][]> {
  return useQuery({
    queryKey: ['public', 'offers'],
    queryFn: async () => (await unwrap(api.GET('/v1/portal/plans'))).data,
  });
}

export function useBilling(
  tenant: Schemas['PortalSession'] | null | undefined,
): UseQueryResult<Schemas['Billing']> {
  return useQuery({
    queryKey: ['billing', tenant?.tenant_id, tenant?.status, tenant?.plan_name],
    queryFn: () => unwrap(api.GET('/v1/portal/billing')),
    // Billing is closed to a member's sign-in.
    enabled: Boolean(tenant) && !tenant?.member,
  });
}

export function useSubscription(
  tenant: Schemas['PortalSession'] | null,
): UseQueryResult<Schemas['OwnSubscription']> {
  return useQuery({
    queryKey: ['subscription', tenant?.tenant_id, tenant?.status, tenant?.plan_name],
    queryFn: () => unwrap(api.GET('/v1/portal/billing/subscription')),
    enabled: tenant !== null,
  });
}
