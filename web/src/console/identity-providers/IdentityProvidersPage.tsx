import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { api, unwrap } from '../../shared/api.js';
import { Action } from '../../shared/forms/Action.js';
import { Page } from '../../shared/Layout.js';
import { Empty, Loaded } from '../../shared/Loaded.js';
import { MAX_PAGE } from '../../shared/PagedList.js';
import { AdminOnly } from '../role.js';
import { ProviderCard } from './ProviderCard.js';
import { ProviderFields } from './ProviderFields.js';
import { createProvider, type Provider, PROVIDER_EDITOR, PROVIDERS_KEY } from './save-provider.js';

/** The server keeps fewer providers than one page holds. */
async function listProviders(): Promise<Provider[]> {
  return (await unwrap(api.GET('/v1/identity-providers', { params: { query: { limit: MAX_PAGE } } }))).data;
}

export function IdentityProvidersPage(): ReactNode {
  const query = useQuery({ queryKey: PROVIDERS_KEY, queryFn: listProviders });
  const add = (
    <AdminOnly>
      <Action
        label="Add provider"
        title="Add an identity provider"
        confirm="Add"
        tone="primary"
        run={createProvider}
        editor={PROVIDER_EDITOR}
      >
        <ProviderFields />
      </Action>
    </AdminOnly>
  );
  return (
    <Page title="Identity providers" actions={add}>
      <Loaded query={query}>
        {(providers) =>
          providers.length > 0 ? (
            providers.map((provider) => <ProviderCard key={provider.name} provider={provider} />)
          ) : (
            <div className="card">
              <Empty>
                There are no identity providers yet. With one, people sign in with their company account, and
                services call with the JWTs that they already have.
              </Empty>
            </div>
          )
        }
      </Loaded>
    </Page>
  );
}
