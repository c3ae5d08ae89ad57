/** A tenant by Tallygate's id, or by the `external_id` that you gave it. */
export type TenantName = { tenantId: string } | { externalId: string | number };

const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;

/** False for nothing, and for a name with no id in it. Whatever else is wrong, `tenantField` reports. */
export function namesSomebody(name: Partial<TenantName> | null | undefined): name is TenantName {
  if (!name) return false;
  const ids: unknown[] = typeof name === 'object' ? Object.values(name) : [name];
  return ids.some((id) => id !== undefined && id !== null && id !== '');
}

/** As a batch names it. The value may come from an application's own function, and so be anything at run time. */
export function tenantField(name: TenantName): { tenant_id: string } | { external_id: string } {
  const { tenantId, externalId } = Object(name) as { tenantId?: unknown; externalId?: unknown };
  if (externalId === undefined && typeof tenantId === 'string' && UUID.test(tenantId)) {
    return { tenant_id: tenantId };
  }
  if (tenantId === undefined && (typeof externalId === 'string' || Number.isSafeInteger(externalId))) {
    return { external_id: String(externalId) };
  }
  throw new TypeError(
    'Tallygate: name a tenant as { tenantId } with a UUID, or as { externalId } with text or a whole number.',
  );
}

/** The `{id}` of a path, before it is percent-encoded. */
export function tenantPathId(name: TenantName): string {
  const field = tenantField(name);
  return 'tenant_id' in field ? field.tenant_id : `external:${field.external_id}`;
}
