import { applyDecorators, SetMetadata } from '@nestjs/common';
import { ApiSecurity } from '@nestjs/swagger';
import type { Scope } from '../database/entities/api-key.entity.js';

export const ACCESS_RULE = Symbol('access rule');
export const ADMIN_SCHEME = 'adminToken';
export const KEY_SCHEME = 'apiKey';

export interface KeyRule {
  kind: 'key';
  /** The key needs one of these. */
  scopes: Scope[];
  /** The route calls `UsageService`, which confirms the key itself, so the guard may use a cached one. */
  confirmedByUsage: boolean;
  /** The key may also come as `Authorization: Bearer`, for clients that can send it no other way. */
  allowsBearer?: boolean;
}

/** Who may call a route. A route without a rule is closed. */
export type AccessRule = { kind: 'open' } | { kind: 'admin' } | KeyRule;

export function OpenAccess(): MethodDecorator {
  return SetMetadata<symbol, AccessRule>(ACCESS_RULE, { kind: 'open' });
}

/** The admin token or an operator's. A viewer may only read. */
export function AdminAccess(): MethodDecorator {
  return applyDecorators(
    SetMetadata<symbol, AccessRule>(ACCESS_RULE, { kind: 'admin' }),
    ApiSecurity(ADMIN_SCHEME),
  );
}

export function KeyAccess(
  scopes: Scope[],
  { confirmedByUsage = false, allowsBearer = false } = {},
): MethodDecorator {
  return applyDecorators(
    SetMetadata<symbol, AccessRule>(ACCESS_RULE, { kind: 'key', scopes, confirmedByUsage, allowsBearer }),
    ApiSecurity(KEY_SCHEME),
  );
}
