import { useMutation } from '@tanstack/react-query';
import { type ReactNode, useEffect } from 'react';
import { Link, useSearchParams } from 'react-router';
import { NewKey } from '../../keys/NewKey.js';
import { api, ApiError, type Schemas, unwrap } from '../../shared/api.js';
import { Page } from '../../shared/Layout.js';
import { Failure } from '../../shared/Loaded.js';

const ASK_EVERY_MS = 2000;
const MAX_RETRIES = 30;

async function finish(checkout: string | undefined): Promise<Schemas['SignUpOutcome']> {
  const outcome = await unwrap(api.POST('/v1/portal/sign-up/finish', { body: { checkout } }));
  if (outcome.status === 'unpaid') {
    throw new Error('Your payment has not arrived yet. If it takes days, come back here in this browser.');
  }
  return outcome;
}

function mayPass(error: Error): boolean {
  return !(error instanceof ApiError) || error.status === 0 || error.status >= 429;
}

/** Where Stripe sends a new customer. The key lives only in this component's memory. */
export function Welcome(): ReactNode {
  const checkout = useSearchParams()[0].get('checkout') ?? undefined;
  const { mutate, data, error } = useMutation({
    mutationFn: finish,
    retry: (failures, failure) => failures < MAX_RETRIES && mayPass(failure),
    retryDelay: ASK_EVERY_MS,
  });
  useEffect(() => mutate(checkout), [mutate, checkout]);

  return (
    <div className="card narrow welcome">
      {data ? (
        <Outcome outcome={data} />
      ) : (
        <Page title="Finish signing up">
          {!error && (
            <p className="placeholder" role="status">
              Waiting for Stripe to confirm your payment…
            </p>
          )}
          <Failure error={error} />
          {error && mayPass(error) && (
            <button type="button" onClick={() => mutate(checkout)}>
              Check again
            </button>
          )}
        </Page>
      )}
    </div>
  );
}

function Outcome({ outcome: { status, api_key } }: { outcome: Schemas['SignUpOutcome'] }): ReactNode {
  if (api_key) {
    return (
      <Page title="Welcome. Here is your API key">
        <NewKey secret={api_key} />
        <p className="muted">The same key signs you in to this portal.</p>
        <p>
          Next, <Link to="/keys">make your first call</Link>.
        </p>
        <Onward to="/">Go to the portal</Onward>
      </Page>
    );
  }
  return status === 'expired' ? (
    <Page title="This checkout was not paid">
      <p>It has expired, or your bank refused the payment. Nothing was charged.</p>
      <Onward to="/plans">See the plans</Onward>
    </Page>
  ) : (
    <Page title="Your key was shown already">
      <p>
        It is shown only once. If you did not keep it, create another while you are signed in, or ask for a
        sign-in link.
      </p>
      <Onward to="/keys">Go to your keys</Onward>
    </Page>
  );
}

function Onward({ to, children }: { to: string; children: string }): ReactNode {
  return (
    <div className="actions end">
      <Link className="button primary" to={to}>
        {children}
      </Link>
    </div>
  );
}
