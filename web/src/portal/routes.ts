import type { KeyRoutes } from '../keys/key-routes.js';
import { inPath, type MemberRoutes } from '../members/member-routes.js';
import { api, type Schemas, unwrap } from '../shared/api.js';
import { attemptHeader } from '../shared/forms/attempt.js';

const KEY_ROUTES: KeyRoutes = {
  list: (cursor, member) => unwrap(api.GET('/v1/keys', { params: { query: { cursor, member } } })),
  read: (key_id) => unwrap(api.GET('/v1/keys/{key_id}', { params: { path: { key_id } } })),
  create: (body, form) => unwrap(api.POST('/v1/keys', { params: { header: attemptHeader(form) }, body })),
  update: (body, { id: key_id, updated_at }) =>
    unwrap(
      api.PATCH('/v1/keys/{key_id}', {
        params: { path: { key_id }, query: { if_updated_at: updated_at } },
        body,
      }),
    ),
  rotate: (key_id, body, form) =>
    unwrap(
      api.POST('/v1/keys/{key_id}/rotate', {
        params: { path: { key_id }, header: attemptHeader(form) },
        body,
      }),
    ),
  revoke: (key_id) => unwrap(api.DELETE('/v1/keys/{key_id}', { params: { path: { key_id } } })),
};

export function routesOf({ tenant_id }: Schemas['PortalSession']): MemberRoutes {
  const pathOf = (id: string): { member: string } => ({ member: inPath(id) });
  return {
    tenantId: tenant_id,
    list: (query) => unwrap(api.GET('/v1/members', { params: { query } })),
    read: (id) => unwrap(api.GET('/v1/members/{member}', { params: { path: pathOf(id) } })),
    usage: (id) => unwrap(api.GET('/v1/members/{member}/usage', { params: { path: pathOf(id) } })),
    create: (id, body) =>
      unwrap(
        api.PUT('/v1/members/{member}', { params: { path: pathOf(id), query: { if_absent: true } }, body }),
      ),
    update: (body, { id, updated_at }) =>
      unwrap(
        api.PATCH('/v1/members/{member}', {
          params: { path: pathOf(id), query: { if_updated_at: updated_at } },
          body,
        }),
      ),
    remove: (id, erase) =>
      unwrap(api.DELETE('/v1/members/{member}', { params: { path: pathOf(id), query: { erase } } })),
    keys: KEY_ROUTES,
  };
}
