type Method = (...args: unknown[]) => Promise<unknown>;

const unconfined = new WeakSet<Method>();

/**
 * The method sees every tenant's rows, even when a tenant's own route calls it, also through a transaction that is its
 * first argument. Say why beside it, and show that tenant nothing of another's.
 */
export function AcrossTenants(): MethodDecorator {
  return (_target, _name, { value }) => {
    unconfined.add(value as Method);
  };
}

export function worksAcrossTenants(member: unknown): member is Method {
  return unconfined.has(member as Method);
}
