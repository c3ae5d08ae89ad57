import { api, type Schemas, unwrap } from '../../shared/api.js';
import { reasonHeader } from '../audit/Reason.js';

/** Each dialog sends its own fields alone, so it cannot undo what somebody else changed in another. */
export function updateTenant(
  { id }: Schemas['Tenant'],
  form: FormData,
  body: Schemas['UpdateTenant'],
): Promise<Schemas['Tenant']> {
  return unwrap(
    api.PATCH('/v1/tenants/{id}', { params: { path: { id }, header: reasonHeader(form) }, body }),
  );
}
