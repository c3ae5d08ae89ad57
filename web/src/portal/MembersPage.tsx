import type { ReactNode } from 'react';
import { Members } from '../members/Members.js';
import type { Schemas } from '../shared/api.js';
import { Page } from '../shared/Layout.js';
import { Loaded } from '../shared/Loaded.js';
import { LimitCards } from '../usage/Limits.js';
import { useUpstreams } from './MakeACall.js';
import { routesOf } from './routes.js';
import { useUsage } from './use-usage.js';

export function MembersPage({ tenant }: { tenant: Schemas['PortalSession'] }): ReactNode {
  const { member: own } = tenant;
  const hasCalls = Boolean(useUpstreams(tenant).data?.length);
  const pages = { History: '/', Keys: '/keys', ...(hasCalls && { Calls: '/calls' }) };
  return (
    <Page title={own?.manager ? 'Your team' : 'Members'}>
      <Loaded query={useUsage(tenant)}>
        {(usage) => (
          <>
            {own?.manager && (
              <LimitCards
                usage={usage}
                statuses={usage.limits.filter(({ member }) => member === own.parent)}
              />
            )}
            <Members title="Budgets" role="tenant" routes={routesOf(tenant)} {...{ own, usage, pages }} />
          </>
        )}
      </Loaded>
    </Page>
  );
}
