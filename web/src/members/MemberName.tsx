import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import type { MemberRoutes } from './member-routes.js';

const FRESH_MS = 300_000;

/** For where only a member's id is known. The id stands in until the name is there, and if there is none. */
export function MemberName({ routes, id }: { routes: MemberRoutes; id: string }): ReactNode {
  const { data } = useQuery({
    queryKey: ['member', routes.tenantId, id],
    queryFn: () => routes.read(id),
    staleTime: FRESH_MS,
  });
  return data?.name ?? id;
}
