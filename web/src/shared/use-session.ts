import { useQuery, type UseQueryResult } from '@tanstack/react-query';
import { isUnauthenticated } from './api.js';
import { queryClient, SESSION_KEY } from './query-client.js';

/** `null` when nobody is signed in. */
export function useSession<Session>(read: () => Promise<Session>): UseQueryResult<Session | null> {
  return useQuery({
    queryKey: SESSION_KEY,
    queryFn: async () => {
      try {
        return await read();
      } catch (error) {
        if (!isUnauthenticated(error)) throw error;
        // Whoever signs in next must not glimpse what was loaded before.
        queryClient.removeQueries({
          predicate: ({ queryKey }) => queryKey[0] !== SESSION_KEY[0] && queryKey[0] !== 'public',
        });
        return null;
      }
    },
  });
}
