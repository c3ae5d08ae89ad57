import type { KeyRoutes } from '../../keys/key-routes.js';
import { api, unwrap } from '../../shared/api.js';

export function keyRoutesOf(id: string): KeyRoutes {
  const path = { id };
  const create: NonNullable<KeyRoutes['import']> = (body) =>
    unwrap(api.POST('/v1/tenants/{id}/keys', { params: { path }, body }));
  return {
    list: (cursor) => unwrap(api.GET('/v1/tenants/{id}/keys', { params: { path, query: { cursor } } })),
    create,
    import: create,
    update: (key_id, body) =>
      unwrap(api.PATCH('/v1/tenants/{id}/keys/{key_id}', { params: { path: { id, key_id } }, body })),
    rotate: (key_id, body) =>
      unwrap(api.POST('/v1/tenants/{id}/keys/{key_id}/rotate', { params: { path: { id, key_id } }, body })),
    revoke: (key_id) =>
      unwrap(api.DELETE('/v1/tenants/{id}/keys/{key_id}', { params: { path: { id, key_id } } })),
  };
}
