import { type ArgumentsHost, Catch } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { ProblemFilter } from '../../http/problems/problem.filter.js';
import {
  type Problem,
  PROBLEM_CONTENT_TYPE,
  PROBLEM_STATUS,
  problemBody,
  TRUE_STATUS_HEADER,
} from '../../http/problems/problem.js';

/** nginx has one buffer for all headers, and a refusal has a sentence for each limit of each member in its way. */
const MAX_DETAIL_LENGTH = 2000;

/**
 * nginx's `auth_request` understands only 401 and 403, and discards the body. So the true status and the
 * body also travel in headers, from which deploy/nginx rebuilds the answer.
 */
export function sendNginxProblem(reply: FastifyReply, problem: Problem): void {
  const status = PROBLEM_STATUS[problem.code];
  const body = asciiJson(
    problemBody({ ...problem, detail: firstSentences(problem.detail) }, reply.request.id),
  );
  void reply
    .code(status === 401 ? 401 : 403)
    .headers({
      ...problem.headers,
      'content-type': PROBLEM_CONTENT_TYPE,
      [TRUE_STATUS_HEADER]: String(status),
      'x-tallygate-problem': body,
    })
    .send(body);
}

@Catch()
export class NginxProblemFilter extends ProblemFilter {
  override catch(error: unknown, host: ArgumentsHost): void {
    const reply = host.switchToHttp().getResponse<FastifyReply>();
    sendNginxProblem(reply, this.describe(error, reply.request.id));
  }
}

function firstSentences(detail: string): string {
  if (detail.length <= MAX_DETAIL_LENGTH) return detail;
  return detail.slice(0, detail.lastIndexOf('. ', MAX_DETAIL_LENGTH) + 1 || MAX_DETAIL_LENGTH);
}

function asciiJson(value: object): string {
  const escape = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return JSON.stringify(value).replace(/[^ -~]/g, escape);
}
