import type { ReactNode } from 'react';
import { type KeyRoutes, Keys } from '../keys/Keys.js';
import { api, type Schemas, unwrap } from '../shared/api.js';
import { Copyable, curlLine } from '../shared/Copyable.js';
import { Card, Page } from '../shared/Layout.js';

export const KEY_ROUTES: KeyRoutes = {
  list: (cursor) => unwrap(api.GET('/v1/keys', { params: { query: { cursor } } })),
  create: (body) => unwrap(api.POST('/v1/keys', { body })),
  rotate: (key_id, body) =>
    unwrap(api.POST('/v1/keys/{key_id}/rotate', { params: { path: { key_id } }, body })),
  revoke: (key_id) => unwrap(api.DELETE('/v1/keys/{key_id}', { params: { path: { key_id } } })),
};

export function KeysPage({ tenant }: { tenant: Schemas['PortalSession'] }): ReactNode {
  return (
    <Page title="Keys">
      <Keys tenantId={tenant.tenant_id} routes={KEY_ROUTES} />
      <Card title="Make a call">
        <p className="muted">
          Put a key in <code>API_KEY</code>. This spends one request, and answers with what is left.
        </p>
        <Copyable label="example call" text={curlLine('$API_KEY')} />
      </Card>
    </Page>
  );
}
