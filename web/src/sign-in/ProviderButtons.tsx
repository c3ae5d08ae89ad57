import { useQuery, type UseQueryResult } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { PATH_PREFIX } from '../shared/addresses.js';
import { api, type Schemas, unwrap } from '../shared/api.js';
import { Failure } from '../shared/Loaded.js';
import type { PageName } from './return-path.js';
import './sign-in.css';
import { useBegin } from './use-begin.js';

function useOffered(page: PageName): UseQueryResult<Schemas['SignInOption'][]> {
  return useQuery({
    queryKey: ['public', 'sign-in'],
    queryFn: () => unwrap(api.GET('/v1/sign-in')),
    select: ({ providers }) => providers.filter((provider) => provider[page]),
  });
}

/** The field below never waits for these, because a token is the way back in when they fail. */
export function ProviderButtons({ page }: { page: PageName }): ReactNode {
  const { data: providers, isError } = useOffered(page);
  const begin = useBegin(page);
  if (!providers?.length)
    return isError && <small>Other ways to sign in could not be loaded. Reload to try again.</small>;
  return (
    <div className="providers">
      {providers.map(({ name, label }) => (
        <button
          key={name}
          type="button"
          className="primary"
          disabled={begin.isPending}
          onClick={() => begin.mutate(name)}
        >
          Sign in with {label}
        </button>
      ))}
      <Failure error={begin.error} />
      <p className="or">or</p>
    </div>
  );
}

/** Going to a provider would unload this tab's edits. The tab notices the new sign-in when it gets the focus back. */
export function ProvidersInNewTab({ page }: { page: PageName }): ReactNode {
  const providers = useOffered(page).data;
  if (!providers?.length) return null;
  return (
    <div className="providers">
      <a className="button primary" href={`${PATH_PREFIX}/${page}`} target="_blank" rel="noreferrer">
        Sign in with {providers.length === 1 ? providers[0]?.label : 'your identity provider'} in a new tab
      </a>
      <small>Then come back to this one.</small>
      <p className="or">or</p>
    </div>
  );
}
