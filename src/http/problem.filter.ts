import { type ArgumentsHost, Catch, type ExceptionFilter, HttpException } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { DatabaseUnavailable } from '../database/database-errors.js';
import type { Logger } from '../observability/logger.js';
import { MAX_BODY_BYTES } from './json-body.js';
import { invalidRequest, type Problem, ProblemError, sendProblem, UNAVAILABLE } from './problem.js';

const REPEAT_AFTER_MS = 1000;

/** Gives every error, the framework's included, the same form. */
@Catch()
export class ProblemFilter implements ExceptionFilter {
  private lastLogged: { error?: Error; at: number } = { at: 0 };

  constructor(private readonly logger: Logger) {}

  catch(error: unknown, host: ArgumentsHost): void {
    const reply = host.switchToHttp().getResponse<FastifyReply>();
    const problem = this.describe(error, reply.request.id);
    if (reply.raw.headersSent) reply.raw.destroy();
    else sendProblem(reply, problem);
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
    return { code: 'internal', detail: 'Tallygate failed. Its log has the cause under this request id.' };
  }
}

function frameworkProblem(error: Error & { statusCode?: unknown }): Problem | undefined {
  const status = error instanceof HttpException ? error.getStatus() : error.statusCode;
  if (typeof status !== 'number' || status < 400 || status >= 500) return undefined;
  switch (status) {
    case 404:
      return { code: 'not_found', detail: 'No route has this method and path. /docs lists them all.' };
    case 413:
      return { code: 'payload_too_large', detail: `Send a body of at most ${MAX_BODY_BYTES} bytes.` };
    case 415:
      return { code: 'unsupported_media_type', detail: 'Send the body as Content-Type: application/json.' };
    default:
      return invalidRequest({ field: 'request', message: `is malformed: ${error.message}` }).problem;
  }
}
