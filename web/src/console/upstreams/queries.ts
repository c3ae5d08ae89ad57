import { useQuery, type UseQueryResult } from '@tanstack/react-query';
import { useSearchParams } from 'react-router';
import { api, ApiError, type Schemas, unwrap } from '../../shared/api.js';

type Upstream = Schemas['Upstream'];
const STATUS_REFRESH_MS = 3000;

function getUpstream(name: string): Promise<Upstream> {
  return unwrap(api.GET('/v1/upstreams/{name}', { params: { path: { name } } }));
}

export function nullIfMissing(error: unknown): null {
  if (error instanceof ApiError && error.status === 404) return null;
  throw error;
}

/** The one that the page's address names. */
export function useUpstream(): UseQueryResult<Upstream> {
  const name = useSearchParams()[0].get('name') ?? '';
  // A form filled from an earlier visit would be stale.
  return useQuery({ queryKey: ['upstream', name], queryFn: () => getUpstream(name), gcTime: 0 });
}

export function useStatuses(): UseQueryResult<Map<string, Schemas['UpstreamStatus']>> {
  return useQuery({
    queryKey: ['upstream-status'],
    queryFn: () => unwrap(api.GET('/v1/upstream-status')),
    select: ({ upstreams }) => new Map(upstreams.map((status) => [status.name, status])),
    refetchInterval: STATUS_REFRESH_MS,
  });
}

/** A PUT replaces whatever has the name, so this first looks that it is still what the form was filled from. */
export async function saveUpstream(
  name: string,
  body: Schemas['PutUpstream'],
  filledFrom?: Upstream,
): Promise<Upstream> {
  const stored = await getUpstream(name).catch(nullIfMissing);
  if (stored && !filledFrom)
    throw new ApiError(409, { errors: [{ field: 'name', message: 'is taken by another upstream' }] });
  if (stored?.updated_at !== filledFrom?.updated_at)
    throw new Error(
      'Not saved: someone else has changed or deleted this upstream. Reload the page to see it.',
    );
  return unwrap(api.PUT('/v1/upstreams/{name}', { params: { path: { name } }, body }));
}
