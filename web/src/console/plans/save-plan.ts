import { api, type Schemas, unwrap } from '../../shared/api.js';

export function savePlan(name: string, body: Schemas['PutPlan']): Promise<unknown> {
  return unwrap(api.PUT('/v1/plans/{name}', { params: { path: { name } }, body }));
}

/** Saving under a name that is taken would change the limits of that plan's tenants. */
export async function createPlan(name: string, body: Schemas['PutPlan']): Promise<unknown> {
  const { response } = await api.GET('/v1/plans/{name}', { params: { path: { name } } });
  if (response.ok)
    throw new Error(`There is a plan named ${name} already. Choose another name, or edit that plan.`);
  if (response.status >= 500) throw new Error('The name could not be checked. Try again.');
  return savePlan(name, body);
}
