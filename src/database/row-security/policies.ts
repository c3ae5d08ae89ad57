import type { EntityMetadata } from 'typeorm';

export const POLICY = 'own_tenant';
export const TENANT_SETTING = 'tallygate.tenant_id';

/** Where the tenant's id is not in `tenant_id`. */
const TENANT_COLUMNS: Record<string, string> = { tenants: 'id', checkouts: 'buyer' };

export interface Policy {
  table: string;
  condition: string;
}

/**
 * One for each table that names a tenant. Without the setting it hides nothing, so that a role of the operator's, say
 * for reports, reads what it did before. With OR in place of CASE, the planner would expect next to no rows.
 */
export function policiesOf(entities: EntityMetadata[]): Policy[] {
  const tenant = `current_setting('${TENANT_SETTING}', true)`;
  return entities.flatMap(({ tableName: table, columns }) => {
    const name = TENANT_COLUMNS[table] ?? 'tenant_id';
    const column = columns.find(({ databaseName }) => databaseName === name);
    if (!column) return [];
    const isOwn = `${name} = ${tenant}::${String(column.type)}`;
    return { table, condition: `CASE WHEN ${tenant} <> '' THEN ${isOwn} ELSE true END` };
  });
}
