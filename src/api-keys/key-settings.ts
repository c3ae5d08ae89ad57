import { parseTime } from '../http/input/parse-time.js';
import { invalidRequest } from '../http/problems/problem.js';
import { type Limits, NO_LIMITS } from '../limits/effective-limits.js';
import { checkLimits } from '../plans/limits.dto.js';
import type { ApiKeyEntity } from './api-key.entity.js';
import type { CreateKey, UpdateKey } from './api-keys.dto.js';
import { expiryOf } from './key-state.js';

/** From what a request says to what a key stores. */

export type KeySettings = Pick<
  ApiKeyEntity,
  'name' | 'scopes' | 'limits' | 'expires_at' | 'metadata' | 'set_by_tenant' | 'member'
>;

export function settingsOfNewKey(request: CreateKey): KeySettings {
  return {
    name: request.name ?? null,
    scopes: [...new Set(request.scopes ?? (['usage'] as const))],
    limits: limitsOf(request, NO_LIMITS),
    expires_at: request.expires_at ? new Date(parseTime(request.expires_at)) : null,
    metadata: metadataOf(request.metadata),
    set_by_tenant: null,
    member: request.member ?? null,
  };
}

/** What the request leaves out stays. */
export function settingsAfter(key: ApiKeyEntity, request: UpdateKey): KeySettings {
  const requested = settingsOfNewKey({ ...request, quotas: [], rate_limits: [] });
  return {
    name: request.name === undefined ? key.name : requested.name,
    scopes: key.scopes,
    limits: limitsOf(request, key.limits ?? NO_LIMITS),
    expires_at: request.expires_at === undefined ? expiryOf(key) : requested.expires_at,
    metadata: request.metadata === undefined ? key.metadata : requested.metadata,
    set_by_tenant: key.set_by_tenant,
    member: key.member,
  };
}

export function checkExpiry({ expires_at }: KeySettings, now: number): void {
  if (expires_at && expires_at.getTime() <= now) {
    throw invalidRequest({ field: 'expires_at', message: 'must be in the future' });
  }
}

function limitsOf(request: Partial<Limits>, current: Limits): Limits | null {
  const limits: Limits = {
    quotas: request.quotas ?? current.quotas,
    rate_limits:
      request.rate_limits?.map((rule) => Object.assign(rule, { per: 'key' })) ?? current.rate_limits,
  };
  checkLimits(limits);
  return limits.quotas.length + limits.rate_limits.length > 0 ? limits : null;
}

function metadataOf(metadata: CreateKey['metadata']): ApiKeyEntity['metadata'] {
  return metadata && Object.keys(metadata).length > 0 ? metadata : null;
}
