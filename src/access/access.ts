import { applyDecorators, SetMetadata, type Type } from '@nestjs/common';
import { ApiSecurity } from '@nestjs/swagger';
import type { FastifyRequest } from 'fastify';
import { ADMIN_SCHEME, KEY_SCHEME } from './access.openapi.js';
import type { Scope } from './credentials.js';
import { oncePerRoute } from '../http/server/execution-context.js';

const ACCESS_RULE = Symbol('access rule');

export interface KeyRule {
  kind: 'key';
  /** The key needs one of these. */
  scopes: Scope[];
  /** The route calls `UsageService`, which confirms the key itself, so the guard may use a cached one. */
  confirmedByUsage?: boolean;
  /** The portal's cookie may stand in for a key. Never for a route that spends. */
  allowsPortal?: boolean;
  /** A key or sign-in that is bound to a member may call it. The route must then show it nothing of its colleagues. */
  allowsMembers?: boolean;
  /** A suspended tenant gets in too, for instance to pay. */
  evenSuspended?: boolean;
  /** A provider that may refuse the request before its key is looked at. `@UseGuards` would run only afterwards. */
  screenedBy?: Type<Screen>;
}

export interface Screen {
  admit(request: FastifyRequest): true | Promise<true>;
}

export interface AdminRule {
  kind: 'admin';
  /** The route makes a sign-in: a viewer may call it too, but only with a token, so that none prolongs itself. */
  signsIn?: boolean;
  /** An operator with the role `service` or `provisioner` may call it. */
  allowsService?: boolean;
  /** An operator with the role `provisioner` may call it. */
  allowsProvisioner?: boolean;
  /** The route has `UsageService` confirm the service token and the external id, so the guards may use cached ones. */
  confirmedByUsage?: boolean;
}

/** Who may call a route. A route without a rule is closed. */
export type AccessRule = { kind: 'open' } | AdminRule | KeyRule;

export const accessRuleOf = oncePerRoute(
  (context) => Reflect.getMetadata(ACCESS_RULE, context.getHandler()) as AccessRule | undefined,
);

export function OpenAccess(): MethodDecorator {
  return Access({ kind: 'open' });
}

/** The admin token or an operator's, or the console's cookie. A viewer may only read, and the other roles need an option that names them. */
export function AdminAccess(options: Omit<AdminRule, 'kind'> = {}): MethodDecorator {
  return applyDecorators(Access({ kind: 'admin', ...options }), ApiSecurity(ADMIN_SCHEME));
}

/** Its service works on `database.forTenant()`, unless `UsageService` answers from a batch of many tenants. */
export function KeyAccess(scopes: Scope[], options: Omit<KeyRule, 'kind' | 'scopes'> = {}): MethodDecorator {
  return applyDecorators(Access({ kind: 'key', scopes, ...options }), ApiSecurity(KEY_SCHEME));
}

function Access(rule: AccessRule): MethodDecorator {
  return SetMetadata(ACCESS_RULE, rule);
}
