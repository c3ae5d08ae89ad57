import { inPath, type MemberRoutes } from '../../members/member-routes.js';
import { api, unwrap } from '../../shared/api.js';
import { keyRoutesOf } from './key-routes.js';

export function memberRoutesOf(id: string): MemberRoutes {
  const pathOf = (member: string): { id: string; member: string } => ({ id, member: inPath(member) });
  return {
    tenantId: id,
    list: (query) => unwrap(api.GET('/v1/tenants/{id}/members', { params: { path: { id }, query } })),
    read: (member) =>
      unwrap(api.GET('/v1/tenants/{id}/members/{member}', { params: { path: pathOf(member) } })),
    usage: (member) =>
      unwrap(api.GET('/v1/tenants/{id}/members/{member}/usage', { params: { path: pathOf(member) } })),
    create: (member, body) =>
      unwrap(
        api.PUT('/v1/tenants/{id}/members/{member}', {
          params: { path: pathOf(member), query: { if_absent: true } },
          body,
        }),
      ),
    update: (body, member) =>
      unwrap(
        api.PATCH('/v1/tenants/{id}/members/{member}', {
          params: { path: pathOf(member.id), query: { if_updated_at: member.updated_at } },
          body,
        }),
      ),
    remove: (member, erase) =>
      unwrap(
        api.DELETE('/v1/tenants/{id}/members/{member}', {
          params: { path: pathOf(member), query: { erase } },
        }),
      ),
    portalLink: (member) =>
      unwrap(api.POST('/v1/tenants/{id}/portal-links', { params: { path: { id } }, body: { member } })),
    keys: keyRoutesOf(id),
  };
}
