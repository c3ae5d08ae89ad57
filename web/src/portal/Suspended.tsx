import type { ReactNode } from 'react';
import { Link } from 'react-router';
import type { Schemas } from '../shared/api.js';
import { Page } from '../shared/Layout.js';
import { Loaded } from '../shared/Loaded.js';
import { useBilling } from './billing/queries.js';

export function Suspended({ tenant }: { tenant: Schemas['PortalSession'] }): ReactNode {
  const billing = useBilling(tenant);
  if (tenant.member) {
    return (
      <div className="card narrow">
        <Page title="The account is suspended">
          <p>Your calls are refused until it is restored. Ask whoever looks after the account.</p>
        </Page>
      </div>
    );
  }
  return (
    <div className="card narrow">
      <Page title="Your account is suspended">
        <Loaded query={billing}>
          {({ suspended_by, has_customer }) => (
            <>
              <p>
                {suspended_by === 'stripe'
                  ? 'Your subscription has ended or is unpaid. Pay what is due, or choose a plan, to go on.'
                  : 'The operator of this service has suspended it. Contact them to have it restored.'}
              </p>
              <p className="muted">Until then your calls are refused. Your keys and usage are kept.</p>
              {has_customer && (
                <div className="actions">
                  <Link className="button primary" to="/plans">
                    Go to billing
                  </Link>
                </div>
              )}
            </>
          )}
        </Loaded>
      </Page>
    </div>
  );
}

/** For a member that is disabled or has expired, or is below one that is. `reason` names which. */
export function MemberStopped({ reason }: { reason: string }): ReactNode {
  return (
    <div className="card narrow">
      <Page title="Your access is paused">
        <p>{reason}</p>
        <p className="muted">Until that changes, your calls are refused. Your keys and usage are kept.</p>
      </Page>
    </div>
  );
}
