import { useQuery } from '@tanstack/react-query';
import { type ReactNode, use } from 'react';
import { useParams } from 'react-router';
import { type KeyRoutes, Keys } from '../../keys/Keys.js';
import { api, type Schemas, unwrap } from '../../shared/api.js';
import { formatDate } from '../../shared/format.js';
import { Card, Page } from '../../shared/Layout.js';
import { Empty, Loaded } from '../../shared/Loaded.js';
import { FeatureHistory } from '../../usage/FeatureHistory.js';
import { Limits } from '../../usage/Limits.js';
import { AuditTrail } from '../audit/AuditTrail.js';
import { Facts, jsonText } from '../Facts.js';
import { Found } from '../Found.js';
import { AdminOnly, CanChange } from '../role.js';
import { Credits } from './Credits.js';
import { nameOf, TenantStatus } from './labels.js';
import { TenantActions } from './TenantActions.js';

export function TenantPage(): ReactNode {
  const { id = '' } = useParams();
  const query = useQuery({
    queryKey: ['tenant', id],
    queryFn: () => unwrap(api.GET('/v1/tenants/{id}', { params: { path: { id } } })),
  });
  return (
    <Found kind="tenant" query={query}>
      {(tenant) => <Tenant key={id} tenant={tenant} />}
    </Found>
  );
}

function keyRoutesOf(id: string): KeyRoutes {
  const path = { id };
  return {
    list: (cursor) => unwrap(api.GET('/v1/tenants/{id}/keys', { params: { path, query: { cursor } } })),
    create: (body) => unwrap(api.POST('/v1/tenants/{id}/keys', { params: { path }, body })),
    rotate: (key_id, body) =>
      unwrap(api.POST('/v1/tenants/{id}/keys/{key_id}/rotate', { params: { path: { id, key_id } }, body })),
    revoke: (key_id) =>
      unwrap(api.DELETE('/v1/tenants/{id}/keys/{key_id}', { params: { path: { id, key_id } } })),
  };
}

function Tenant({ tenant }: { tenant: Schemas['Tenant'] }): ReactNode {
  const { id, timezone } = tenant;
  const path = { id };
  const usage = useQuery({
    queryKey: ['usage', id],
    queryFn: () => unwrap(api.GET('/v1/tenants/{id}/usage', { params: { path } })),
  });
  const metadata = Object.entries(tenant.metadata);
  return (
    <Page
      title={nameOf(tenant)}
      actions={
        <AdminOnly>
          <TenantActions tenant={tenant} />
        </AdminOnly>
      }
    >
      <p className="actions">
        <TenantStatus tenant={tenant} />
        <span>
          On plan <strong>{tenant.plan_name}</strong>
          {Object.keys(tenant.overrides).length > 0 && ', with limits of its own'}
        </span>
      </p>
      <Loaded query={usage}>{(data) => <Limits usage={data} />}</Loaded>
      <FeatureHistory
        tenantId={id}
        timezone={timezone}
        read={(query) => unwrap(api.GET('/v1/tenants/{id}/usage/history', { params: { path, query } }))}
      />
      <Keys tenantId={id} routes={keyRoutesOf(id)} canChange={use(CanChange)} />
      <Credits tenantId={id} />
      <div className="columns">
        <Card title="Details">
          <Facts
            facts={[
              ['ID', <code>{id}</code>],
              ['External ID', tenant.external_id],
              ['Stripe customer', tenant.stripe_customer_id],
              ['Time zone', timezone],
              ['Billing day', tenant.billing_anchor_day],
              ['Created', formatDate(tenant.created_at)],
            ]}
          />
        </Card>
        <Card title="Metadata">
          {metadata.length > 0 ? (
            <Facts facts={metadata.map(([name, value]) => [name, jsonText(value)])} />
          ) : (
            <Empty>This tenant has no metadata.</Empty>
          )}
        </Card>
      </div>
      <Card title="Audit trail">
        <AuditTrail filter={{ tenant_id: id, limit: 10 }} />
      </Card>
    </Page>
  );
}
