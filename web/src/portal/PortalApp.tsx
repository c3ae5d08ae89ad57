import type { ReactNode } from 'react';
import { Link, Navigate, Route, Routes } from 'react-router';
import { nameOf } from '../members/viewer.js';
import { api, ApiError, type Schemas, unwrap } from '../shared/api.js';
import { Brand, brandOf, Shell } from '../shared/Layout.js';
import { Loaded } from '../shared/Loaded.js';
import { SignIn, type Credential, SignInAgain } from '../sign-in/SignIn.js';
import { SupportContact } from '../shared/SupportContact.js';
import { useSession } from '../shared/use-session.js';
import { useSite } from '../shared/use-site.js';
import { ConfirmChange } from './billing/ConfirmChange.js';
import { PastDue } from './billing/PastDue.js';
import { Plans } from './billing/Plans.js';
import { useBilling, useOffers } from './billing/queries.js';
import { Welcome } from './billing/Welcome.js';
import { CallsPage } from './CallsPage.js';
import { KeysPage } from './KeysPage.js';
import { LinkEntry } from './LinkEntry.js';
import { useUpstreams } from './MakeACall.js';
import { Overview } from './Overview.js';
import { usePendingLink } from './pending-link.js';
import { ReferencePage } from './reference/ReferencePage.js';
import { useReferences } from './reference/use-references.js';
import { StatementPage, StatementsPage, useNewestStatement } from './StatementPages.js';
import { MemberStopped, Suspended } from './Suspended.js';
import './portal.css';
import { Dialogs } from '../shared/Dialogs.js';
import { MembersPage } from './MembersPage.js';
import { useOwnMember } from './use-usage.js';

type Tenant = Schemas['PortalSession'];

function isMemberStopped(error: unknown): error is ApiError {
  return error instanceof ApiError && error.problem.code === 'member_disabled';
}

async function signIn(key: string): Promise<void> {
  try {
    await unwrap(api.POST('/v1/portal/session', { headers: { 'X-API-Key': key } }));
  } catch (error) {
    if (!(error instanceof ApiError) || error.status !== 403 || isMemberStopped(error)) throw error;
    throw new Error('This key cannot sign in. Use one with the manage scope, or ask for a sign-in link.', {
      cause: error,
    });
  }
}

const signOut = (): Promise<unknown> => unwrap(api.DELETE('/v1/portal/session'));

const API_KEY: Credential = {
  page: 'portal',
  label: 'API key',
  hint: 'A key with the manage scope.',
  signIn,
};

export default function PortalApp(): ReactNode {
  const { data: site, isFetched } = useSite();
  // Waiting spares tenants a glimpse of another name than the operator's.
  if (!isFetched) return null;
  return (
    <Brand value={brandOf(site)}>
      {site?.logo_url && <link rel="icon" href={site.logo_url} />}
      <Portal />
    </Brand>
  );
}

function Portal(): ReactNode {
  const link = usePendingLink();
  const session = useSession(
    () => unwrap(api.GET('/v1/portal/session')),
    ({ tenant_id, member }) => `${tenant_id} ${member?.id ?? ''}`,
  );
  const tenant = session.data;
  const offers = useOffers();
  const billing = useBilling(tenant);
  const references = useReferences(tenant);
  const upstreams = useUpstreams(tenant);
  const hasStatements = Boolean(useNewestStatement(tenant).data);
  const own = useOwnMember(tenant);
  const stop = [session.error, own.error].find(isMemberStopped);
  const isStripeDown = offers.error instanceof ApiError && offers.error.problem.code === 'upstream_failed';
  const isSelling = Boolean(offers.data?.length) || isStripeDown;
  const hasBilling = !tenant?.member && (isSelling || billing.data?.has_customer === true);
  const seesMembers = !tenant?.member || tenant.member.manager || own.data?.has_children === true;

  if (link) {
    return (
      <Shell name="Portal">
        <LinkEntry key={link} link={link} current={tenant} />
        <SupportContact />
      </Shell>
    );
  }
  if (stop) {
    return (
      <Shell name="Portal" account={{ name: tenant ? accountName(tenant) : '', signOut }}>
        <MemberStopped reason={stop.message} />
        <SupportContact />
      </Shell>
    );
  }
  const links =
    tenant?.status === 'active'
      ? [
          { to: '/', label: 'Usage' },
          { to: '/keys', label: 'Keys' },
        ]
      : [];
  if (tenant?.status === 'active' && seesMembers)
    links.push({ to: '/members', label: tenant.member?.manager ? 'Your team' : 'Members' });
  if (tenant?.status === 'suspended' && (hasBilling || hasStatements))
    links.push({ to: '/', label: 'Account' });
  if (!tenant && isSelling) links.push({ to: '/', label: 'Sign in' });
  if (upstreams.data?.length) links.push({ to: '/calls', label: 'Calls' });
  if (references.data?.length) links.push({ to: '/reference', label: 'API reference' });
  if (hasStatements) links.push({ to: '/statements', label: 'Statements' });
  if (hasBilling) links.push({ to: '/plans', label: tenant ? 'Billing' : 'Plans' });

  return (
    <Shell name="Portal" links={links} account={tenant ? { name: accountName(tenant), signOut } : undefined}>
      {tenant && billing.data?.is_past_due && <PastDue />}
      <Dialogs owner={tenant?.owner}>
        <Routes>
          {!tenant?.member && (
            <>
              <Route path="/change" element={<ConfirmChange />} />
              <Route path="/welcome" element={<Welcome />} />
              <Route
                path="/plans"
                element={<Loaded query={session}>{(known) => <Plans tenant={known} />}</Loaded>}
              />
            </>
          )}
          <Route
            path="*"
            element={
              <Loaded query={session}>
                {(known) =>
                  known ? (
                    <TenantPages key={known.owner} tenant={known} />
                  ) : (
                    <Entrance isSelling={isSelling} />
                  )
                }
              </Loaded>
            }
          />
        </Routes>
      </Dialogs>
      {tenant?.hasEnded && (
        <SignInAgain
          {...API_KEY}
          name={tenant.member ? nameOf(tenant.member) : (tenant.name ?? 'the same account')}
        />
      )}
      <SupportContact />
    </Shell>
  );
}

function accountName({ member, name, plan_name }: Tenant): string {
  return member ? nameOf(member) : (name ?? plan_name);
}

function TenantPages({ tenant }: { tenant: Tenant }): ReactNode {
  return (
    <Routes>
      {!tenant.member && (
        <>
          <Route path="/statements" element={<StatementsPage tenant={tenant} />} />
          <Route path="/statements/:id" element={<StatementPage tenant={tenant} />} />
        </>
      )}
      {tenant.status === 'suspended' ? (
        <Route path="*" element={<Suspended tenant={tenant} />} />
      ) : (
        <>
          <Route path="/" element={<Overview tenant={tenant} />} />
          <Route path="/keys" element={<KeysPage tenant={tenant} />} />
          <Route path="/members" element={<MembersPage tenant={tenant} />} />
          <Route path="/calls" element={<CallsPage tenant={tenant} />} />
          <Route path="/reference" element={<ReferencePage tenant={tenant} />} />
          <Route path="*" element={<Navigate to="/" replace />} />
        </>
      )}
    </Routes>
  );
}

function Entrance({ isSelling }: { isSelling: boolean }): ReactNode {
  return (
    <SignIn {...API_KEY}>
      {isSelling && (
        <p className="muted">
          New here? <Link to="/plans">Choose a plan</Link>, or <Link to="/welcome">finish signing up</Link>.
        </p>
      )}
    </SignIn>
  );
}
