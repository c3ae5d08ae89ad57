import { Catch } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { ProblemFilter } from '../http/problems/problem.filter.js';
import type { Problem } from '../http/problems/problem.js';
import { RETRY_MS_HEADER, SHOULD_RETRY_HEADER } from './own-headers.js';
import { objectOf } from '../providers/bodies/json.js';
import { providerOfClient } from '../providers/providers.js';

/** The vendors' clients show a reason only if it comes in their own shape. */
@Catch()
export class SdkProblemFilter extends ProblemFilter {
  protected override send(reply: FastifyReply, problem: Problem): void {
    const shape = providerOfClient(reply.request.headers).errorMembers(problem);
    // Some clients keep nothing of the body but `error`.
    const error = { ...objectOf(shape.error), member: problem.members?.member };
    super.send(reply, {
      ...problem,
      members: { ...problem.members, ...shape, error },
      headers: isWorthRetrying(problem) ? problem.headers : { ...problem.headers, ...finalRefusal(reply) },
    });
  }
}

/** Vercel's client retries a 429 whatever it is told. Without pauses, it at least shows the reason at once. */
function finalRefusal({ request }: FastifyReply): Record<string, string> {
  const alwaysRetries = /\bai(-sdk)?\//.test(request.headers['user-agent'] ?? '');
  return { [SHOULD_RETRY_HEADER]: 'false', ...(alwaysRetries && { [RETRY_MS_HEADER]: '0' }) };
}

/** A longer wait is better reported than slept through. */
const MAX_QUOTA_WAIT_SECONDS = 5;

/** Those clients retry every 429 unless told not to, and sleep for as long as `Retry-After` says. */
function isWorthRetrying({ code, headers }: Problem): boolean {
  const wait = Number(headers?.['retry-after'] ?? Infinity);
  if (code === 'quota_exceeded') return wait <= MAX_QUOTA_WAIT_SECONDS;
  return code !== 'rate_limited' || wait < Infinity;
}
