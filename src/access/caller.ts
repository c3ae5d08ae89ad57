import { createParamDecorator } from '@nestjs/common';
import type { FastifyRequest } from 'fastify';
import { requestOf } from '../http/server/execution-context.js';
import { type Actor, PORTAL_ACTOR_NAME } from './actor.js';
import { headerText } from '../http/input/header-text.js';
import { invalidRequest } from '../http/problems/problem.js';
import type { ResolvedKey, Role, ServiceToken } from './credentials.js';

const MAX_REASON_LENGTH = 500;

export interface AdminCaller {
  name: string;
  /** `null` for the admin token. */
  id: string | null;
  role: Role;
  /** Of the identity provider that a person signed in with. The `id` is then no operator's. */
  providerRevision?: string;
}

/** Somebody whom an identity provider signed in to the console. */
export interface Person {
  id: string;
  name: string;
  role: 'admin' | 'viewer';
}

/** A tenant acting for itself. It has no key if it signed in to the portal with a link. */
export interface TenantCaller {
  tenantId: string;
  key?: ResolvedKey;
  /** The id of the member that its key or sign-in is bound to. It sees only that member and those below it. */
  member?: string;
}

declare module 'fastify' {
  /** Set by the guard that admitted the request. */
  interface FastifyRequest {
    admin?: AdminCaller;
    serviceToken?: ServiceToken;
    /** What the path named the tenant by, if not by its id. */
    externalId?: string;
    key?: ResolvedKey;
    portal?: TenantCaller;
    /** Of the member that the portal's sign-in is bound to. */
    memberUid?: string;
  }
}

export function keyOf({ key }: FastifyRequest): ResolvedKey {
  if (!key) throw new Error('The route asks for the caller’s key, but its access rule takes none');
  return key;
}

function tenantOf(request: FastifyRequest): TenantCaller {
  if (request.portal) return request.portal;
  const key = keyOf(request);
  return { tenantId: key.tenantId, key, member: key.member };
}

export const CurrentTenant = createParamDecorator((_: unknown, context) => tenantOf(requestOf(context)));

export const CurrentAdmin = createParamDecorator((_: unknown, context) => requestOf(context).admin);

export const CurrentActor = createParamDecorator((_: unknown, context): Actor => {
  const request = requestOf(context);
  const reason = headerText(request.headers['x-audit-reason']) ?? null;
  if (reason !== null && reason.length > MAX_REASON_LENGTH) {
    throw invalidRequest({
      field: 'X-Audit-Reason',
      message: `must be at most ${MAX_REASON_LENGTH} characters`,
    });
  }
  if (request.admin) return { name: request.admin.name, id: request.admin.id, reason };
  const { key } = tenantOf(request);
  if (key) return { name: `key:${key.id}`, id: key.id, reason };
  return { name: PORTAL_ACTOR_NAME, id: request.memberUid ?? null, reason };
});
