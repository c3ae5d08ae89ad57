import { api, type Schemas, unwrap } from '../../shared/api.js';
import { type Editor } from '../../shared/forms/editor.js';
import { showSaved } from '../../shared/query-client.js';
import { reasonHeader } from '../audit/Reason.js';

type Tenant = Schemas['Tenant'];
type Edits = Schemas['UpdateTenant'];

const NO_OVERRIDES: Record<keyof Tenant['overrides'], null> = {
  monthly_usage_limit: null,
  quotas: null,
  rate_limits: null,
  max_concurrent: null,
  max_members: null,
  entitlements: null,
  pricing: null,
};

export function readTenant(id: string): Promise<Tenant> {
  return unwrap(api.GET('/v1/tenants/{id}', { params: { path: { id } } }));
}

export function tenantEditor(editsOf: Editor<Tenant, Edits>['editsOf']): Editor<Tenant, Edits> {
  return {
    subject: 'this tenant',
    editsOf,
    read: ({ id }) => readTenant(id),
    write: (body, { id, updated_at }, form) =>
      unwrap(
        api.PATCH('/v1/tenants/{id}', {
          params: { path: { id }, query: { if_updated_at: updated_at }, header: reasonHeader(form) },
          body,
        }),
      ).then((saved) => showSaved(['tenant', id], saved)),
    // An edit of a limit sets the tenant's own, and a move to another plan drops all of those.
    fieldsOf: (tenant) => ({ ...tenant, ...NO_OVERRIDES, ...tenant.overrides }),
    alsoAffects: ({ plan_name }) => (plan_name === undefined ? [] : Object.keys(NO_OVERRIDES)),
  };
}
