import { lazy, type ReactNode } from 'react';
import { Link, Route, Routes } from 'react-router';
import { api, unwrap } from '../shared/api.js';
import { Page, Shell } from '../shared/Layout.js';
import { OwnMeters } from '../shared/limits/MeterPicker.js';
import { Loaded } from '../shared/Loaded.js';
import { SignIn, type Credential, SignInAgain } from '../sign-in/SignIn.js';
import { useSession } from '../shared/use-session.js';
import { AuditPage } from './audit/AuditPage.js';
import { BillingPage } from './billing/BillingPage.js';
import { CallsPage } from './calls/CallsPage.js';
import './console.css';
import { GatewayPage } from './gateway/GatewayPage.js';
import { IdentityProvidersPage } from './identity-providers/IdentityProvidersPage.js';
import { OperatorsPage } from './operators/OperatorsPage.js';
import { OverviewPage } from './overview/OverviewPage.js';
import { EditPlanPage, NewPlanPage } from './plans/PlanPage.js';
import { PlansPage } from './plans/PlansPage.js';
import { readPlanMeters } from './plans/use-plans.js';
import { CanChange } from './role.js';
import { EditRouterPage, NewRouterPage } from './routers/RouterForm.js';
import { RouterPage } from './routers/RouterPage.js';
import { RoutersPage } from './routers/RoutersPage.js';
import { ImportPage } from './tenants/ImportPage.js';
import { TenantPage } from './tenants/TenantPage.js';
import { TenantsPage } from './tenants/TenantsPage.js';
import { EditUpstreamPage, NewUpstreamPage } from './upstreams/UpstreamFormPages.js';
import { UpstreamPage } from './upstreams/UpstreamPage.js';
import { UpstreamsPage } from './upstreams/UpstreamsPage.js';
import { WebhookPage } from './webhooks/WebhookPage.js';
import { WebhooksPage } from './webhooks/WebhooksPage.js';
import { Dialogs } from '../shared/Dialogs.js';

/** Only this page needs the YAML parser. */
const ConfigurationPage = lazy(() => import('./configuration/ConfigurationPage.js'));

const LINKS = [
  { to: '/', label: 'Overview' },
  { to: '/tenants', label: 'Tenants' },
  { to: '/plans', label: 'Plans' },
  { to: '/upstreams', label: 'Upstreams' },
  { to: '/routers', label: 'Routers' },
  { to: '/gateway', label: 'Gateway' },
  { to: '/calls', label: 'Calls' },
  { to: '/billing', label: 'Billing' },
  { to: '/webhooks', label: 'Webhooks' },
  { to: '/operators', label: 'Operators' },
  { to: '/identity-providers', label: 'Identity providers' },
  { to: '/audit', label: 'Audit' },
  { to: '/configuration', label: 'Configuration' },
];

const signIn = (token: string): Promise<unknown> =>
  unwrap(api.POST('/v1/console/session', { headers: { Authorization: `Bearer ${token}` } }));
const signOut = (): Promise<unknown> => unwrap(api.DELETE('/v1/console/session'));

const TOKEN: Credential = {
  page: 'console',
  label: 'Token',
  hint: 'The admin token, or an operator’s.',
  signIn,
};

export default function ConsoleApp(): ReactNode {
  const session = useSession(
    () => unwrap(api.GET('/v1/console/session')),
    ({ name, role }) => `${role} ${name}`,
  );
  const account = session.data && {
    name: session.data.role === 'viewer' ? `${session.data.name} (read only)` : session.data.name,
    signOut,
  };
  return (
    <Shell name="Console" links={account ? LINKS : []} account={account ?? undefined}>
      <Loaded query={session}>
        {(operator) =>
          operator ? (
            <CanChange key={operator.owner} value={operator.role === 'admin'}>
              <OwnMeters value={readPlanMeters}>
                <Dialogs owner={operator.owner}>
                  <Routes>
                    <Route index element={<OverviewPage />} />
                    <Route path="tenants" element={<TenantsPage />} />
                    <Route path="tenants/import" element={<ImportPage />} />
                    <Route path="tenants/:id/*" element={<TenantPage />} />
                    <Route path="plans" element={<PlansPage />} />
                    <Route path="plans/new" element={<NewPlanPage />} />
                    <Route path="plans/edit" element={<EditPlanPage />} />
                    <Route path="upstreams" element={<UpstreamsPage />} />
                    <Route path="upstreams/new" element={<NewUpstreamPage />} />
                    <Route path="upstreams/view" element={<UpstreamPage />} />
                    <Route path="upstreams/edit" element={<EditUpstreamPage />} />
                    <Route path="routers" element={<RoutersPage />} />
                    <Route path="routers/new" element={<NewRouterPage />} />
                    <Route path="routers/view" element={<RouterPage />} />
                    <Route path="routers/edit" element={<EditRouterPage />} />
                    <Route path="gateway" element={<GatewayPage />} />
                    <Route path="calls/*" element={<CallsPage />} />
                    <Route path="billing/*" element={<BillingPage />} />
                    <Route path="audit" element={<AuditPage />} />
                    <Route path="webhooks" element={<WebhooksPage />} />
                    <Route path="webhooks/:id" element={<WebhookPage />} />
                    <Route path="operators" element={<OperatorsPage />} />
                    <Route path="identity-providers" element={<IdentityProvidersPage />} />
                    <Route path="configuration" element={<ConfigurationPage />} />
                    <Route path="*" element={<NotFound />} />
                  </Routes>
                </Dialogs>
                {operator.hasEnded && <SignInAgain {...TOKEN} name={operator.name} />}
              </OwnMeters>
            </CanChange>
          ) : (
            <SignIn {...TOKEN} />
          )
        }
      </Loaded>
    </Shell>
  );
}

function NotFound(): ReactNode {
  return (
    <div className="card narrow">
      <Page title="Page not found">
        <p>The console has nothing at this address.</p>
        <Link to="/">Go to the overview</Link>
      </Page>
    </div>
  );
}
