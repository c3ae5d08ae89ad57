import { useQuery } from '@tanstack/react-query';
import { type ReactNode, use } from 'react';
import { Link, Navigate, Route, Routes, useParams } from 'react-router';
import { Keys } from '../../keys/Keys.js';
import { ApiError, type Schemas } from '../../shared/api.js';
import { Card, Page } from '../../shared/Layout.js';
import { Tabs } from '../../shared/Tabs.js';
import { AuditTrail } from '../audit/AuditTrail.js';
import { Found } from '../Found.js';
import { AdminOnly, CanChange } from '../role.js';
import { Credits } from './Credits.js';
import { EraseDeletedTenant } from './Deletion.js';
import { Details } from './Details.js';
import { nameOf, TenantStatus } from './labels.js';
import { Refusals } from './Refusals.js';
import { Reservations } from './Reservations.js';
import { StripeLink } from './StripeLink.js';
import { TenantActions } from './TenantActions.js';
import { TenantCaps } from './TenantCaps.js';
import { TenantLimits } from './TenantLimits.js';
import { TenantPricing, TenantStatements } from './TenantPricing.js';
import { TenantUsage } from './TenantUsage.js';
import { readTenant } from './tenant-editor.js';
import { Members } from '../../members/Members.js';
import { Loaded } from '../../shared/Loaded.js';
import { memberRoutesOf } from './member-routes.js';
import { useHasMembers, useUsage } from './use-usage.js';

type Props = { tenant: Schemas['Tenant'] };

const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;

const PARTS: { path: string; label: string; Part: (props: Props) => ReactNode }[] = [
  { path: '', label: 'Usage', Part: TenantUsage },
  { path: '/members', label: 'Members', Part: TenantMembers },
  { path: '/keys', label: 'Keys', Part: TenantKeys },
  { path: '/limits', label: 'Limits', Part: TenantLimits },
  { path: '/billing', label: 'Billing', Part: TenantBilling },
  { path: '/statements', label: 'Statements', Part: TenantStatements },
  { path: '/reservations', label: 'Reservations', Part: Reservations },
  { path: '/refusals', label: 'Refusals', Part: Refusals },
  { path: '/details', label: 'Details', Part: Details },
  { path: '/audit', label: 'Changes', Part: TenantAudit },
];

export function TenantPage(): ReactNode {
  const { id = '' } = useParams();
  const query = useQuery({
    queryKey: ['tenant', id],
    queryFn: () => readTenant(id),
  });
  const mayBeDeleted = query.error instanceof ApiError && query.error.status === 404 && UUID.test(id);
  return (
    <>
      <Found kind="tenant" query={query}>
        {(tenant) => <Tenant key={id} tenant={tenant} />}
      </Found>
      <AdminOnly>{mayBeDeleted && <EraseDeletedTenant key={id} id={id} />}</AdminOnly>
    </>
  );
}

function Tenant({ tenant }: Props): ReactNode {
  const home = `/tenants/${tenant.id}`;
  const { pricing, ...limits } = tenant.overrides;
  const own = [Object.keys(limits).length > 0 && 'limits', pricing && 'prices'].filter(Boolean).join(' and ');
  return (
    <Page
      title={nameOf(tenant)}
      actions={
        <AdminOnly>
          <TenantActions tenant={tenant} />
        </AdminOnly>
      }
    >
      <div className="heading">
        <p className="actions">
          <TenantStatus tenant={tenant} />
          <span>
            On plan <strong>{tenant.plan_name}</strong>
            {own && `, with ${own} of its own`}
          </span>
        </p>
        <p className="actions">
          <Link to={`/calls?tenant=${tenant.id}`}>Its calls</Link>
          <Link to={`/billing?tenant=${tenant.id}`}>Its overage</Link>
        </p>
      </div>
      <Tabs label="Tenant" tabs={PARTS.map(({ path, label }) => ({ to: home + path, label }))} />
      <Routes>
        {PARTS.map(({ path, Part }) => (
          <Route key={path} path={path} element={<Part tenant={tenant} />} />
        ))}
        <Route path="*" element={<Navigate to={home} replace />} />
      </Routes>
    </Page>
  );
}

function TenantKeys({ tenant: { id } }: Props): ReactNode {
  return <Keys members={memberRoutesOf(id)} offersMembers={useHasMembers(id)} canChange={use(CanChange)} />;
}

function TenantMembers({ tenant: { id } }: Props): ReactNode {
  const role = use(CanChange) ? 'operator' : 'reader';
  const pages = { History: `/tenants/${id}`, Keys: `/tenants/${id}/keys`, Calls: `/calls?tenant=${id}` };
  return (
    <Loaded query={useUsage(id)}>
      {(usage) => <Members routes={memberRoutesOf(id)} {...{ role, usage, pages }} />}
    </Loaded>
  );
}

function TenantBilling({ tenant }: Props): ReactNode {
  return (
    <>
      <Credits tenantId={tenant.id} />
      <TenantPricing tenant={tenant} />
      <TenantCaps tenant={tenant} />
      <StripeLink tenant={tenant} />
    </>
  );
}

function TenantAudit({ tenant }: Props): ReactNode {
  return (
    <Card title="Audit trail">
      <AuditTrail filter={{ tenant_id: tenant.id }} />
    </Card>
  );
}
