const unconfined = new WeakSet<object>();

/**
 * The method sees every tenant's rows, even when a tenant's own route calls it. Say why beside it, and return nothing
 * that it read to that tenant.
 */
export function AcrossTenants(): MethodDecorator {
  return (_target, _name, { value }) => {
    unconfined.add(value as object);
  };
}

export function worksAcrossTenants(method: object): boolean {
  return unconfined.has(method);
}
