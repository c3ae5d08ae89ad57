import type { ReactNode } from 'react';
import { api, type Schemas, unwrap } from '../../shared/api.js';
import { Copyable } from '../../shared/Copyable.js';
import { Facts } from '../../shared/Facts.js';
import { Action } from '../../shared/forms/Action.js';
import { Card } from '../../shared/Layout.js';
import { Failure } from '../../shared/Loaded.js';
import { useBegin } from '../../sign-in/use-begin.js';
import { ReasonInput, reasonHeader } from '../audit/Reason.js';
import { TenantName } from '../calls/TenantName.js';
import { AdminOnly } from '../role.js';
import { ProviderFields, redirectUriHere } from './ProviderFields.js';
import { type Provider, PROVIDER_EDITOR } from './save-provider.js';

type Fact = [name: string, value: ReactNode];

export function ProviderCard({ provider }: { provider: Provider }): ReactNode {
  const { name, client_id, redirect_uri } = provider;
  const test = useBegin('test');
  const actions = (
    <AdminOnly>
      {client_id && (
        <button
          type="button"
          aria-label={`Test sign-in with ${name}`}
          disabled={test.isPending}
          onClick={() => test.mutate(name)}
        >
          Test sign-in
        </button>
      )}
      <Action
        label="Edit"
        accessibleLabel={`Edit ${name}`}
        title={`Edit ${name}`}
        confirm="Save"
        stored={provider}
        editor={PROVIDER_EDITOR}
      >
        {(stored) => <ProviderFields provider={stored} />}
      </Action>
      <Action
        label="Delete"
        accessibleLabel={`Delete ${name}`}
        title={`Delete ${name}?`}
        confirm="Delete provider"
        tone="danger"
        run={(form) =>
          unwrap(
            api.DELETE('/v1/identity-providers/{name}', {
              params: { path: { name } },
              headers: reasonHeader(form),
            }),
          )
        }
      >
        <p>
          Its JWTs stop working at once, and everyone who signed in with it is signed out. That includes you,
          if you did. Its members and their keys stay.
        </p>
        <ReasonInput />
      </Action>
    </AdminOnly>
  );
  return (
    <Card title={name} actions={actions}>
      <Failure error={test.error} />
      {redirect_uri && redirect_uri !== redirectUriHere(name) && (
        <p className="notice warning">
          Signing in works only at {redirect_uri.slice(0, redirect_uri.lastIndexOf('/sign-in/'))}, which is
          not the address of this page. Open the console there, or correct PUBLIC_URL.
        </p>
      )}
      <div className="stacked-facts">
        <Facts facts={factsOf(provider)} />
      </div>
    </Card>
  );
}

function factsOf(provider: Provider): Fact[] {
  const { name, issuer, jwks_url, client_id, label, scopes, operators, callers, redirect_uri } = provider;
  const facts: Fact[] = [['Issuer', issuer]];
  if (jwks_url) facts.push(['Signing keys', jwks_url]);
  facts.push(['Client ID', client_id ?? <span className="muted">None, so nobody can sign in</span>]);
  if (client_id)
    facts.push(
      ['Client secret', provider.has_client_secret ? 'Stored' : null],
      ['Button', `Sign in with ${label ?? name}`],
    );
  if (scopes) facts.push(['Scopes', [...new Set(['openid', ...scopes])].join(' ')]);
  if (redirect_uri)
    facts.push(['Redirect URI', <Copyable label={`redirect URI of ${name}`} text={redirect_uri} />]);
  return [...facts, ...(operators ? operatorFacts(operators) : []), ...(callers ? callerFacts(callers) : [])];
}

function operatorFacts({ claim, admin, viewer }: Schemas['OperatorClaims']): Fact[] {
  const holders = (values: string[] | null | undefined): ReactNode =>
    values?.length ? (
      <>
        Anyone whose claim <code>{claim}</code> has {values.map((value) => `“${value}”`).join(' or ')}
      </>
    ) : null;
  return [
    ['Admins', holders(admin)],
    ['Viewers', holders(viewer)],
  ];
}

function callerFacts(callers: Schemas['CallerClaims']): Fact[] {
  const { audience, tenant_id, tenant_claim, member_claim, parent_claim } = callers;
  const namedBy = (claim: string | null | undefined): ReactNode =>
    claim && (
      <>
        From the claim <code>{claim}</code>
      </>
    );
  return [
    ['Audience of JWTs', audience],
    ['Tenant', tenant_id ? <TenantName id={tenant_id} /> : namedBy(tenant_claim)],
    ['Member', namedBy(member_claim ?? 'sub')],
    ['New member’s parent', namedBy(parent_claim)],
  ];
}
