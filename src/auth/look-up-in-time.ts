import type { FastifyRequest } from 'fastify';
import { beforeDeadline } from '../database/answer-deadline.js';

declare module 'fastify' {
  interface FastifyRequest {
    /** When the request began to wait for the database, on the monotonic clock. */
    askedAt?: number;
  }
}

/** The guards' look-ups share one wait with each other, and with the spending call that follows. */
export function lookUpInTime<Result>(request: FastifyRequest, read: Promise<Result>): Promise<Result> {
  return beforeDeadline((request.askedAt ??= performance.now()), read);
}
