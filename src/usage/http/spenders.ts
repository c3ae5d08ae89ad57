import type { FastifyRequest } from 'fastify';
import { keyOf } from '../../access/caller.js';
import { type KeyCaller, keyCaller, type OperatorCaller } from '../call.js';

export function keyCallerOf(request: FastifyRequest, member?: string | null): KeyCaller {
  return keyCaller(keyOf(request), request.deadline, member ?? undefined);
}

/** Passes on what the guards may have taken from their caches, for the batch to confirm. */
export function operatorCallerOf(
  request: FastifyRequest,
  tenantId: string,
  member?: string | null,
): OperatorCaller {
  const { externalId, serviceToken, deadline } = request;
  return {
    kind: 'operator',
    tenantId,
    externalId,
    token: serviceToken,
    deadline,
    member: member ?? undefined,
  };
}
