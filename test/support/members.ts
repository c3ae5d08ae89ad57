export const budget = (limit, more = {}) => ({ name: 'budget', period: 'month', limit, ...more });

/** An operator's calls for the members of a cluster's tenants. Edits go to the first replica. */
export function memberCalls(cluster) {
  const pathOf = (tenant, id) => `/v1/tenants/${tenant.id}/members/${encodeURIComponent(id)}`;
  const put = (tenant, id, body = {}) => cluster.first.admin.put(pathOf(tenant, id)).send(body);
  const memberOf = async (tenant, id) => (await cluster.first.admin.get(pathOf(tenant, id)).expect(200)).body;
  return {
    pathOf,
    put,
    memberOf,
    patch: (tenant, id, body) => cluster.first.admin.patch(pathOf(tenant, id)).send(body),
    remove: (tenant, id, query = '') => cluster.first.admin.delete(pathOf(tenant, id) + query),
    /** Creates them in order, from `{ id: fields }`. */
    async plant(tenant, members) {
      for (const [id, fields] of Object.entries(members)) await put(tenant, id, fields).expect(200);
    },
    /** The requests that each has used this month. */
    usedBy: (tenant, ...ids) =>
      Promise.all(ids.map(async (id) => (await memberOf(tenant, id)).usage.requests ?? 0)),
    /** Resolves with the secret as `key`, and the key's `id`. */
    async keyFor(tenant, fields) {
      const { body } = await cluster.first.admin
        .post(`/v1/tenants/${tenant.id}/keys`)
        .send(fields)
        .expect(201);
      return { id: body.key.id, key: body.api_key };
    },
  };
}
