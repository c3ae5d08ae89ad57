import type { ReactNode } from 'react';
import { type KeyRoutes, Keys } from '../keys/Keys.js';
import { api, type Schemas, unwrap } from '../shared/api.js';
import { Page } from '../shared/Layout.js';
import { MakeACall } from './MakeACall.js';

export const KEY_ROUTES: KeyRoutes = {
  list: (cursor) => unwrap(api.GET('/v1/keys', { params: { query: { cursor } } })),
  create: (body) => unwrap(api.POST('/v1/keys', { body })),
  update: (key_id, body) => unwrap(api.PATCH('/v1/keys/{key_id}', { params: { path: { key_id } }, body })),
  rotate: (key_id, body) =>
    unwrap(api.POST('/v1/keys/{key_id}/rotate', { params: { path: { key_id } }, body })),
  revoke: (key_id) => unwrap(api.DELETE('/v1/keys/{key_id}', { params: { path: { key_id } } })),
};

export function KeysPage({ tenant }: { tenant: Schemas['PortalSession'] }): ReactNode {
  return (
    <Page title="Keys">
      <Keys tenantId={tenant.tenant_id} routes={KEY_ROUTES} />
      <MakeACall tenant={tenant} />
    </Page>
  );
}
