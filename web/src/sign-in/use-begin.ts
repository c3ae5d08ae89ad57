import { useMutation, type UseMutationResult } from '@tanstack/react-query';
import { api, type Schemas, unwrap } from '../shared/api.js';
import { keepReturnPath, type PageName } from './return-path.js';

export type Purpose = Schemas['BeginSignIn']['purpose'];

export function pageOf(purpose: Purpose): PageName {
  return purpose === 'test' ? 'console' : purpose;
}

/** Given a provider's name, it sends the browser there. `ReturnPage` takes over when it comes back. */
export function useBegin(purpose: Purpose): UseMutationResult<void, Error, string> {
  return useMutation({
    mutationFn: async (name: string) => {
      const { url } = await unwrap(
        api.POST('/v1/sign-in/{name}', { params: { path: { name } }, body: { purpose } }),
      );
      keepReturnPath(pageOf(purpose));
      location.assign(url);
    },
  });
}
