import type { ReactNode } from 'react';
import { PATH_PREFIX } from '../shared/addresses.js';
import type { Schemas } from '../shared/api.js';
import { Facts } from '../shared/Facts.js';
import { formatField } from '../shared/format.js';
import { Card, Page } from '../shared/Layout.js';
import { useNamedTenant } from '../shared/use-named-tenant.js';

interface Props {
  provider: string;
  result: Schemas['TestedSignIn'];
  actions: ReactNode;
}

export function TestResult({ provider, result, actions }: Props): ReactNode {
  const { claims, console: operator, portal: caller } = result;
  return (
    <Page title={`Test sign-in with ${provider}`} actions={actions}>
      <p className="muted">
        This is what would happen. Nobody was signed in, and no member was created. To test another account,
        first sign out at the provider.
      </p>
      <div className="columns">
        <Card title="In the console">
          <Admission outcome={operator}>
            <Facts
              facts={[
                ['Role', operator?.role && formatField(operator.role)],
                ['Name in the audit trail', operator?.name],
              ]}
            />
          </Admission>
        </Card>
        <Card title="In the portal">
          <Admission outcome={caller}>
            <Facts
              facts={[
                ['Tenant', caller?.tenant_id && <Tenant id={caller.tenant_id} />],
                ['Member', `${caller?.member ?? ''}${caller?.is_new ? ' (would be created)' : ''}`],
                ['Parent', caller?.parent],
              ]}
            />
          </Admission>
        </Card>
      </div>
      <Card title="Claims received">
        <div className="stacked-facts">
          {/* JSON tells a list from a single value, which matters for a parent. */}
          <Facts
            facts={Object.entries(claims)
              .sort(([one], [other]) => one.localeCompare(other))
              .map(([claim, value]) => [claim, <code>{JSON.stringify(value)}</code>])}
          />
        </div>
      </Card>
    </Page>
  );
}

function Admission({
  outcome,
  children,
}: {
  outcome?: { refusal?: string };
  children: ReactNode;
}): ReactNode {
  if (!outcome) return <p className="muted">This provider is not set up to sign anybody in here.</p>;
  if (outcome.refusal) {
    return (
      <>
        <p className="notice danger">This person would be refused.</p>
        <p>They would be told: {outcome.refusal}</p>
      </>
    );
  }
  return (
    <>
      <p className="notice good">This person would get in.</p>
      {children}
    </>
  );
}

/** This page is outside the console's router, so the console's own links do not work on it. */
function Tenant({ id }: { id: string }): ReactNode {
  const { data } = useNamedTenant(id);
  return <a href={`${PATH_PREFIX}/console/tenants/${id}`}>{data?.name ?? data?.external_id ?? id}</a>;
}
