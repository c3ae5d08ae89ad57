import { type ReactNode, Suspense, use } from 'react';
import { PATH_PREFIX } from '../shared/addresses.js';
import { api, ApiError, type Schemas, unwrap } from '../shared/api.js';
import { Brand, brandOf, Page, Shell } from '../shared/Layout.js';
import { Failure } from '../shared/Loaded.js';
import { SupportContact } from '../shared/SupportContact.js';
import { useSite } from '../shared/use-site.js';
import { takeReturnPath } from './return-path.js';
import { TestResult } from './TestResult.js';
import { pageOf, type Purpose } from './use-begin.js';

const PURPOSES: Purpose[] = ['console', 'portal', 'test'];

// A code works once, so it is used when this file loads and not in a component, which may render any number of times.
const query = location.search.slice(1);
history.replaceState(history.state, '', location.pathname);

const name = location.pathname.split('/').at(-1) ?? '';
const purpose = PURPOSES.find((known) => new URLSearchParams(query).get('state')?.startsWith(`${known}.`));
const returnPath = purpose && takeReturnPath(pageOf(purpose));
const outcome = returnPath === undefined ? undefined : finish(returnPath);

interface Outcome {
  tested?: Schemas['TestedSignIn'];
  refusal?: Error;
}

async function finish(onward: string): Promise<Outcome> {
  const request = { params: { path: { name } }, body: { query } };
  try {
    if (purpose === 'test') return { tested: await unwrap(api.POST('/v1/sign-in/{name}/test', request)) };
    await unwrap(api.POST('/v1/sign-in/{name}/finish', request));
    location.replace(onward);
    return {};
  } catch (error) {
    return { refusal: error as Error };
  }
}

/** Where an identity provider sends the browser back to. */
export default function ReturnPage(): ReactNode {
  const content =
    outcome && returnPath ? (
      <Suspense fallback={<Waiting />}>
        <Finished pending={outcome} back={returnPath} />
      </Suspense>
    ) : (
      <NothingToFinish />
    );
  if (purpose === 'portal') return <PortalShell>{content}</PortalShell>;
  return <Shell name={purpose ? 'Console' : ''}>{content}</Shell>;
}

function PortalShell({ children }: { children: ReactNode }): ReactNode {
  const { data: site, isFetched } = useSite();
  if (!isFetched) return null;
  // Only the portal's own content security policy admits the operator's logo.
  return (
    <Brand value={brandOf(site && { ...site, logo_url: null })}>
      <Shell name="Portal">
        {children}
        <SupportContact />
      </Shell>
    </Brand>
  );
}

function Finished({ pending, back }: { pending: Promise<Outcome>; back: string }): ReactNode {
  const { tested, refusal } = use(pending);
  const isTest = purpose === 'test';
  const wayBack = (
    <a className="button primary" href={back}>
      {isTest ? 'Back to identity providers' : 'Back to sign-in'}
    </a>
  );
  if (tested) return <TestResult provider={name} result={tested} actions={wayBack} />;
  if (!refusal) return <Waiting />;
  return (
    <div className="card narrow">
      <Page title={isTest ? 'The test sign-in failed' : 'You could not be signed in'}>
        <Failure error={refusal} />
        {!isTest && refusal instanceof ApiError && refusal.status === 403 && (
          <p className="muted">To use another account, first sign out at your identity provider.</p>
        )}
        <div className="actions end">{wayBack}</div>
      </Page>
    </div>
  );
}

function Waiting(): ReactNode {
  return (
    <div className="card narrow">
      <Page title="Signing in">
        <p className="placeholder" role="status">
          Checking with your identity provider…
        </p>
      </Page>
    </div>
  );
}

function NothingToFinish(): ReactNode {
  return (
    <div className="card narrow">
      <Page title="No sign-in is under way">
        <p>
          Start one from <a href={`${PATH_PREFIX}/portal`}>the portal</a> or{' '}
          <a href={`${PATH_PREFIX}/console`}>the console</a>.
        </p>
      </Page>
    </div>
  );
}
