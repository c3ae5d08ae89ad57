import type { FastifyRequest } from 'fastify';
import type { Keyless } from '../call.js';

/** Passes on what the guards may have taken from their caches, for the batch to confirm. */
export function keylessOf({ externalId, serviceToken }: FastifyRequest, tenantId: string): Keyless {
  return { tenantId, isKeyless: true, externalId, token: serviceToken };
}
