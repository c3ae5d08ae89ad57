import { type ArgumentsHost, Catch, type ExceptionFilter, HttpException, Inject } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { DatabaseUnavailable } from '../../database/database-errors.js';
import { LOGGER, type Logger } from '../../observability/logger.js';
import {
  INTERNAL,
  invalidRequest,
  type Problem,
  PROBLEM_STATUS,
  ProblemError,
  sendProblem,
  UNAVAILABLE,
} from './problem.js';

const REPEAT_AFTER_MS = 1000;
/** What a request can be refused with before anything has confirmed its credential. */
const EARLY_REFUSALS = new Set([400, 403, 404, 413, 415]);

declare module 'fastify' {
  interface FastifyRequest {
    /** Set by a guard that trusted its cache. Resolves with the refusal that the guard would give now, if any. */
    recheckCredential?: (request: FastifyRequest) => Promise<ProblemError | undefined>;
  }
}

/** Gives every error, the framework's included, the same form. */
@Catch()
export class ProblemFilter implements ExceptionFilter {
  private lastLogged: { error?: Error; at: number } = { at: 0 };

  constructor(@Inject(LOGGER) private readonly logger: Logger) {}

  catch(error: unknown, host: ArgumentsHost): void {
    const reply = host.switchToHttp().getResponse<FastifyReply>();
    const { request } = reply;
    const problem = this.describe(error, request.id);
    const send = (refusal?: unknown): void => {
      if (reply.raw.headersSent) reply.raw.destroy();
      else this.send(reply, refusal ? this.describe(refusal, request.id) : problem);
    };
    if (request.recheckCredential && EARLY_REFUSALS.has(PROBLEM_STATUS[problem.code]))
      request.recheckCredential(request).then(send, send);
    else send();
  }

  protected send(reply: FastifyReply, problem: Problem): void {
    sendProblem(reply, problem);
  }

  protected describe(error: unknown, requestId: string): Problem {
    if (error instanceof ProblemError) return error.problem;
    if (error instanceof DatabaseUnavailable) {
      // A whole batch, or every call that is shed, fails with the same error.
      if (error !== this.lastLogged.error || Date.now() - this.lastLogged.at > REPEAT_AFTER_MS) {
        this.logger.warn({ request_id: requestId, reason: error.message }, 'database unavailable');
        this.lastLogged = { error, at: Date.now() };
      }
      return UNAVAILABLE;
    }
    const problem = error instanceof Error ? frameworkProblem(error) : undefined;
    if (problem) return problem;
    this.logger.error({ request_id: requestId, err: error }, 'request failed');
    return INTERNAL;
  }
}

function frameworkProblem(error: Error & { statusCode?: unknown }): Problem | undefined {
  const status = error instanceof HttpException ? error.getStatus() : error.statusCode;
  if (typeof status !== 'number' || status < 400 || status >= 500) return undefined;
  if (status === 404)
    return { code: 'not_found', detail: 'No route has this method and path. /docs lists them all.' };
  return invalidRequest({ field: 'request', message: `is malformed: ${error.message}` }).problem;
}
