/** Who made a change, and why. */
export interface Actor {
  /** `admin`, `stripe`, an operator's name, or `key:<id>` for a tenant acting on its own keys. */
  name: string;
  /** The operator's or the key's. A member in the portal has its uid, which names nobody once it is erased. */
  id: string | null;
  reason: string | null;
}

export const ADMIN_ACTOR_NAME = 'admin';
export const STRIPE_ACTOR_NAME = 'stripe';
/** A tenant that signed in to the portal with a link, and so has no key. */
export const PORTAL_ACTOR_NAME = 'portal';

export function isReservedActorName(name: string): boolean {
  return [ADMIN_ACTOR_NAME, STRIPE_ACTOR_NAME, PORTAL_ACTOR_NAME].includes(name) || name.startsWith('key:');
}
