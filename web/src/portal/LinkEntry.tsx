import { useMutation, useQueryClient } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { nameOf } from '../members/viewer.js';
import { api, isUnauthenticated, type Schemas, unwrap } from '../shared/api.js';
import { Page } from '../shared/Layout.js';
import { Failure } from '../shared/Loaded.js';
import { dropPendingLink } from './pending-link.js';

interface Props {
  link: string;
  current: Schemas['PortalSession'] | null | undefined;
}

/** Waits for a press, because some mail scanners run a page's scripts. */
export function LinkEntry({ link, current }: Props): ReactNode {
  const queries = useQueryClient();
  const entry = useMutation({
    mutationFn: async () => {
      await unwrap(api.POST('/v1/portal/session/link', { body: { link } }));
      // What is loaded may be another tenant's.
      await queries.resetQueries({ predicate: ({ queryKey }) => queryKey[0] !== 'public' });
    },
    onSuccess: dropPendingLink,
  });
  const isSpent = isUnauthenticated(entry.error);
  return (
    <div className="card narrow">
      <Page title="Sign in with your link">
        {!isSpent && <p>The link works once, and signs in this browser.</p>}
        {current && entry.isIdle && (
          <p className="notice warning">
            It replaces your sign-in as{' '}
            {current.member ? nameOf(current.member) : (current.name ?? 'another account')}.
          </p>
        )}
        <Failure error={entry.error} />
        <div className="actions">
          {!isSpent && (
            <button
              type="button"
              className="primary"
              disabled={entry.isPending}
              onClick={() => entry.mutate()}
            >
              Open the portal
            </button>
          )}
          <button type="button" onClick={dropPendingLink}>
            {current ? 'Stay signed in' : 'Use a key instead'}
          </button>
        </div>
      </Page>
    </div>
  );
}
