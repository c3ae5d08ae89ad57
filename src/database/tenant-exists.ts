import type { Sql } from './sql.js';

/** Those of the ids that name a tenant. */
export async function existingTenants(sql: Sql, ids: string[]): Promise<Set<string>> {
  const rows = await sql.query<{ id: string }>('SELECT id FROM tenants WHERE id = ANY($1::uuid[])', [ids]);
  return new Set(rows.map(({ id }) => id));
}

export async function tenantExists(sql: Sql, id: string): Promise<boolean> {
  return (await existingTenants(sql, [id])).size > 0;
}
