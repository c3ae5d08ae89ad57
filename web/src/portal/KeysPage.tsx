import type { ReactNode } from 'react';
import { Keys } from '../keys/Keys.js';
import type { Schemas } from '../shared/api.js';
import { Page } from '../shared/Layout.js';
import { MakeACall } from './MakeACall.js';
import { routesOf } from './routes.js';
import { useHasMembers } from './use-usage.js';

export function KeysPage({ tenant }: { tenant: Schemas['PortalSession'] }): ReactNode {
  // A member's sign-in makes its own keys here, and keys for those below it on the page of members.
  const offersMembers = useHasMembers(tenant) && !tenant.member;
  return (
    <Page title="Keys">
      <Keys members={routesOf(tenant)} offersMembers={offersMembers} />
      <MakeACall tenant={tenant} />
    </Page>
  );
}
