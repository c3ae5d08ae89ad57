import { createParamDecorator, type ExecutionContext } from '@nestjs/common';
import type { FastifyRequest } from 'fastify';
import type { Actor } from '../audit/actor.js';
import type { Role } from '../database/entities/operator.entity.js';
import { headerText } from '../http/header-text.js';
import { invalidRequest } from '../http/problem.js';
import type { KeyGrant } from './keys/key-grant.js';

const MAX_REASON_LENGTH = 500;

export interface AdminCaller {
  name: string;
  /** `null` for the admin token. */
  id: string | null;
  role: Role;
}

declare module 'fastify' {
  /** Set by the guard that admitted the request. */
  interface FastifyRequest {
    admin?: AdminCaller;
    key?: KeyGrant;
  }
}

export function requestOf(context: ExecutionContext): FastifyRequest {
  return context.getArgByIndex<FastifyRequest>(0);
}

export function keyOf({ key }: FastifyRequest): KeyGrant {
  if (!key) throw new Error('The route asks for the caller’s key, but its access rule takes none');
  return key;
}

export const CurrentKey = createParamDecorator((_: unknown, context) => keyOf(requestOf(context)));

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
  const { id } = keyOf(request);
  return { name: `key:${id}`, id, reason };
});
