import type { ApiKeyEntity, KeyEditor } from './api-key.entity.js';

/**
 * A disabled key is stored as one that expired at the epoch, with its real expiry put aside. So whatever refuses an
 * expired key refuses it too.
 */
export const DISABLED_EXPIRY = new Date(0);

export type KeyState = Pick<ApiKeyEntity, 'expires_at' | 'disabled_by' | 'expires_when_enabled'>;

/** What spending needs to know of a key, to say what is left of its limits. */
export type LimitedKey = KeyState &
  Pick<ApiKeyEntity, 'id' | 'tenant_id' | 'allowance_id' | 'limits' | 'revoked_at'>;

/** Some keys of a tenant stop working at `end`, which is sooner than they were going to. */
export interface KeysEnding {
  tenantId: string;
  keyIds: string[];
  end: Date;
}

export function keyState(expiry: Date | null, disabledBy: KeyEditor | null): KeyState {
  return disabledBy
    ? { expires_at: DISABLED_EXPIRY, disabled_by: disabledBy, expires_when_enabled: expiry }
    : { expires_at: expiry, disabled_by: null, expires_when_enabled: null };
}

export function expiryOf(key: KeyState): Date | null {
  return key.disabled_by ? key.expires_when_enabled : key.expires_at;
}

export function endOf(expiry: Date | null): number {
  return expiry?.getTime() ?? Infinity;
}

/** Revoked or expired, which unlike being disabled is for good. */
export function hasEnded(key: LimitedKey, now: number): boolean {
  return key.revoked_at !== null || endOf(expiryOf(key)) <= now;
}
