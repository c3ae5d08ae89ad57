import type { Limits } from '../limits/effective-limits.js';

/** Tells a service's or a provisioner's token from an admin's or a viewer's before it is looked up. */
export const SERVICE_TOKEN_PREFIX = 'tgb_';

/** A token of one of the `SERVICE_ROLES` as it was read. It still holds while the catalog's version is the same. */
export interface ServiceToken {
  readonly id: string;
  readonly name: string;
  readonly role: Role;
  readonly digest: string;
  readonly catalogVersion: number;
}

export const SCOPES = ['usage', 'manage'] as const;
export type Scope = (typeof SCOPES)[number];

export const ROLES = ['admin', 'viewer', 'service', 'provisioner'] as const;
export type Role = (typeof ROLES)[number];

/** Their tokens are for programs. They are cached for spending, and open only the routes that name their role. */
export const SERVICE_ROLES: readonly Role[] = ['service', 'provisioner'];

/** What a key was allowed to do when it was read. It still holds while the tenant's `key_version` is the same. */
export interface ResolvedKey {
  readonly id: string;
  readonly tenantId: string;
  readonly digest: string;
  readonly keyVersion: number;
  readonly countersId: string;
  readonly scopes: Scope[];
  readonly limits: Limits;
  /** The id of the member that it is bound to. */
  readonly member: string | undefined;
  readonly expiresAt: number | null;
  /** On this process's monotonic clock: until then, `last_used_at` is recent enough. */
  recordedUntil: number;
  /** Only if it stands for an identity provider's JWT. It then has no id, and its member's uid is its `countersId`. */
  readonly jwt?: {
    /** Takes the place of `keyVersion`. */
    holdsFor(tenant: { catalogVersion: number; externalId: string | null }): boolean;
    /** As the database has things now. It may throw the token's refusal. */
    lookUpAgain(): Promise<{ key: ResolvedKey; isSuspended: boolean } | undefined>;
  };
}
