import { useQuery, type UseQueryResult } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { api, type Schemas, unwrap } from '../shared/api.js';

export function useSite(): UseQueryResult<Schemas['PortalSite']> {
  return useQuery({
    queryKey: ['public', 'site'],
    queryFn: () => unwrap(api.GET('/v1/portal/site')),
    staleTime: Infinity,
  });
}

export function SupportContact(): ReactNode {
  const url = useSite().data?.support_url;
  if (!url) return null;
  return (
    <p className="support muted">
      Need help? <a href={url}>{/^mailto:(.*)/.exec(url)?.[1] ?? 'Contact support'}</a>
    </p>
  );
}
