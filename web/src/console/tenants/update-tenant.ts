import { api, type Schemas, unwrap } from '../../shared/api.js';
import { reasonHeader } from '../audit/Reason.js';

export function updateTenant(
  { id }: Schemas['Tenant'],
  form: FormData,
  body: Schemas['UpdateTenant'],
): Promise<Schemas['Tenant']> {
  return unwrap(
    api.PATCH('/v1/tenants/{id}', { params: { path: { id }, header: reasonHeader(form) }, body }),
  );
}
