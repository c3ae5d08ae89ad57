import type { Scope } from '../../database/entities/api-key.entity.js';
import type { Limits } from '../../limits/terms.js';

/** What a key was allowed to do when it was read. It still holds while the tenant's `key_version` is the same. */
export interface KeyGrant {
  readonly id: string;
  readonly tenantId: string;
  readonly digest: string;
  readonly keyVersion: number;
  readonly allowanceId: string;
  readonly scopes: Scope[];
  readonly limits: Limits;
  readonly expiresAt: number | null;
  /** On this process's monotonic clock: until then, `last_used_at` is recent enough. */
  recordedUntil: number;
}
