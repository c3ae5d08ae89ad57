import { skipToken, useQuery, type UseQueryResult } from '@tanstack/react-query';
import { api, type Schemas, unwrap } from '../shared/api.js';
import { routesOf } from './routes.js';

type Tenant = Schemas['PortalSession'];

export function useUsage(tenant: Tenant): UseQueryResult<Schemas['Usage']> {
  return useQuery({ queryKey: ['usage', tenant.tenant_id], queryFn: () => unwrap(api.GET('/v1/usage')) });
}

/** They are closed to a member's sign-in, so that asks nothing. */
export function useOverageCaps(tenant: Tenant): UseQueryResult<Schemas['OverageCaps']> {
  return useQuery({
    queryKey: ['overage-caps', tenant.tenant_id, tenant.member?.id],
    queryFn: tenant.member ? skipToken : () => unwrap(api.GET('/v1/usage/overage-caps')),
  });
}

/** The member that the sign-in is bound to. It asks nothing for any other sign-in. */
export function useOwnMember(tenant: Tenant | null | undefined): UseQueryResult<Schemas['Member']> {
  const id = tenant?.member?.id;
  return useQuery({
    queryKey: ['member', tenant?.tenant_id, id],
    queryFn: tenant?.status === 'active' && id !== undefined ? () => routesOf(tenant).read(id) : skipToken,
  });
}

/** Whether there are members to tell apart: the tenant's, or those below the member that is signed in. */
export function useHasMembers(tenant: Tenant): boolean {
  const [usage, own] = [useUsage(tenant).data, useOwnMember(tenant).data];
  return tenant.member ? own?.has_children === true : usage?.seats_used !== undefined;
}
