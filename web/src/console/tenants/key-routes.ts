import type { KeyRoutes } from '../../keys/key-routes.js';
import { api, unwrap } from '../../shared/api.js';
import { attemptHeader } from '../../shared/forms/attempt.js';

export function keyRoutesOf(id: string): KeyRoutes {
  const path = { id };
  const create: NonNullable<KeyRoutes['import']> = (body, form) =>
    unwrap(api.POST('/v1/tenants/{id}/keys', { params: { path, header: attemptHeader(form) }, body }));
  return {
    list: (cursor, member) =>
      unwrap(api.GET('/v1/tenants/{id}/keys', { params: { path, query: { cursor, member } } })),
    read: (key_id) => unwrap(api.GET('/v1/tenants/{id}/keys/{key_id}', { params: { path: { id, key_id } } })),
    create,
    import: create,
    update: (body, { id: key_id, updated_at }) =>
      unwrap(
        api.PATCH('/v1/tenants/{id}/keys/{key_id}', {
          params: { path: { id, key_id }, query: { if_updated_at: updated_at } },
          body,
        }),
      ),
    rotate: (key_id, body, form) =>
      unwrap(
        api.POST('/v1/tenants/{id}/keys/{key_id}/rotate', {
          params: { path: { id, key_id }, header: attemptHeader(form) },
          body,
        }),
      ),
    revoke: (key_id) =>
      unwrap(api.DELETE('/v1/tenants/{id}/keys/{key_id}', { params: { path: { id, key_id } } })),
  };
}
