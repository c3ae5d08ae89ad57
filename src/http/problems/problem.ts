import { STATUS_CODES } from 'node:http';
import type { FastifyReply } from 'fastify';
import { randomUUID } from 'node:crypto';

export const PROBLEM_CONTENT_TYPE = 'application/problem+json';

/** Holds the status of a problem that had to be sent under another. */
export const TRUE_STATUS_HEADER = 'x-tallygate-status';

/** Every error code and its status. Both are part of the contract. */
export const PROBLEM_STATUS = {
  invalid_request: 400,
  unauthenticated: 401,
  forbidden: 403,
  tenant_suspended: 403,
  meter_not_in_plan: 403,
  model_not_priced: 403,
  member_disabled: 403,
  member_required: 403,
  too_many_members: 403,
  not_found: 404,
  conflict: 409,
  payload_too_large: 413,
  unsupported_media_type: 415,
  idempotency_key_reused: 422,
  upgrade_required: 426,
  quota_exceeded: 429,
  rate_limited: 429,
  upstream_busy: 429,
  internal: 500,
  upstream_failed: 502,
  unavailable: 503,
  upstream_timeout: 504,
  not_cached: 504,
} as const;

export type ProblemCode = keyof typeof PROBLEM_STATUS;

export interface Problem {
  code: ProblemCode;
  /** Public: says what went wrong and what to do. */
  detail: string;
  /** Further members of the body. */
  members?: Record<string, unknown>;
  headers?: Record<string, string>;
}

export interface FieldError {
  field: string;
  message: string;
}

export const UNAVAILABLE: Problem = {
  code: 'unavailable',
  detail:
    'Tallygate cannot decide right now. Retry shortly, with the same Idempotency-Key if the call had one.',
  headers: { 'retry-after': '1' },
};

export const INTERNAL: Problem = {
  code: 'internal',
  detail: 'Tallygate failed. Its log has the cause under this request id.',
};

/** Ends a request with a problem, and rolls back the transaction that it passes through. */
export class ProblemError extends Error {
  readonly problem: Problem;

  constructor(code: ProblemCode, detail: string, more?: Pick<Problem, 'members' | 'headers'>) {
    super(detail);
    this.problem = { code, detail, ...more };
  }

  static from(problem: Problem): ProblemError {
    return new ProblemError(problem.code, problem.detail, problem);
  }
}

export function invalidRequest(...errors: FieldError[]): ProblemError {
  return fieldProblem('invalid_request', ...errors);
}

/** A form shows each message beside its field, in place of the detail. So the message itself says what to do. */
export function fieldProblem(code: ProblemCode, ...errors: FieldError[]): ProblemError {
  const detail = errors.map(({ field, message }) => `${field} ${message}`).join('; ');
  return new ProblemError(code, `${detail}.`, { members: { errors } });
}

export function problemBody({ code, detail, members }: Problem, requestId: string): Record<string, unknown> {
  const status = PROBLEM_STATUS[code];
  const type = `urn:tallygate:problem:${code}`;
  return { type, title: STATUS_CODES[status], status, detail, code, request_id: requestId, ...members };
}

export function sendProblem(reply: FastifyReply, problem: Problem): void {
  void reply
    .code(PROBLEM_STATUS[problem.code])
    .headers({ ...problem.headers, 'content-type': PROBLEM_CONTENT_TYPE, 'x-request-id': reply.request.id })
    .send(JSON.stringify(problemBody(problem, reply.request.id)));
}

export function conflict(detail: string): ProblemError {
  return new ProblemError('conflict', detail);
}

export function notFound(what: string): ProblemError {
  return new ProblemError('not_found', `There is no such ${what}. It may have been deleted.`);
}

/** A whole HTTP response, as the last words on a connection that has no request to reply to. */
export function rawProblem(problem: Problem): string {
  const requestId = randomUUID();
  const status = PROBLEM_STATUS[problem.code];
  const body = JSON.stringify(problemBody(problem, requestId));
  const head = [
    `HTTP/1.1 ${status} ${STATUS_CODES[status] ?? ''}`,
    `Content-Type: ${PROBLEM_CONTENT_TYPE}`,
    `Content-Length: ${Buffer.byteLength(body)}`,
    `X-Request-ID: ${requestId}`,
    ...Object.entries(problem.headers ?? {}).map(([name, value]) => `${name}: ${value}`),
    'Connection: close',
  ];
  return `${head.join('\r\n')}\r\n\r\n${body}`;
}

export const IDEMPOTENCY_KEY_REUSED: Problem = {
  code: 'idempotency_key_reused',
  detail: 'This Idempotency-Key was first used with another payload. Give each new call a new key.',
};
