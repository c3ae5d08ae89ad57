import type { ReactNode } from 'react';
import { api, unwrap } from '../shared/api.js';
import { Page, Shell } from '../shared/Layout.js';
import { Loaded } from '../shared/Loaded.js';
import { SignIn } from '../shared/SignIn.js';
import { useSession } from '../shared/use-session.js';

const signIn = (key: string): Promise<unknown> =>
  unwrap(api.POST('/v1/portal/session', { headers: { 'X-API-Key': key } }));
const signOut = (): Promise<unknown> => unwrap(api.DELETE('/v1/portal/session'));

export default function PortalApp(): ReactNode {
  const session = useSession(() => unwrap(api.GET('/v1/portal/session')));
  return (
    <Shell
      name="Portal"
      account={session.data ? { name: session.data.name ?? session.data.plan_name, signOut } : undefined}
    >
      <Loaded query={session}>
        {(tenant) =>
          tenant ? (
            <Page title="Overview">{tenant.plan_name}</Page>
          ) : (
            <SignIn label="API key" hint="A key with the manage scope." signIn={signIn} />
          )
        }
      </Loaded>
    </Shell>
  );
}
