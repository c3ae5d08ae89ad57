import type { ReactNode } from 'react';
import { api, unwrap } from '../shared/api.js';
import { Page, Shell } from '../shared/Layout.js';
import { Loaded } from '../shared/Loaded.js';
import { SignIn } from '../shared/SignIn.js';
import { useSession } from '../shared/use-session.js';

const signIn = (token: string): Promise<unknown> =>
  unwrap(api.POST('/v1/console/session', { headers: { Authorization: `Bearer ${token}` } }));
const signOut = (): Promise<unknown> => unwrap(api.DELETE('/v1/console/session'));

export default function ConsoleApp(): ReactNode {
  const session = useSession(() => unwrap(api.GET('/v1/console/session')));
  return (
    <Shell name="Console" account={session.data ? { name: session.data.name, signOut } : undefined}>
      <Loaded query={session}>
        {(operator) =>
          operator ? (
            <Page title="Overview">{operator.role}</Page>
          ) : (
            <SignIn label="Token" hint="The admin token, or an operator’s." signIn={signIn} />
          )
        }
      </Loaded>
    </Shell>
  );
}
