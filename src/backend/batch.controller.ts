import { Controller, Inject, Post, Req } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import type { FastifyRequest } from 'fastify';
import { AdminAccess } from '../access/access.js';
import { DatabaseUnavailable } from '../database/database-errors.js';
import { OwnBody } from '../http/input/input.js';
import { parseUncheckedJsonBody, checkStorable } from '../http/input/json-body.js';
import { Operation } from '../http/openapi/operation.js';
import {
  INTERNAL,
  type Problem,
  PROBLEM_STATUS,
  problemBody,
  ProblemError,
  UNAVAILABLE,
  invalidRequest,
} from '../http/problems/problem.js';
import { LOGGER, type Logger } from '../observability/logger.js';
import { limitHeaders } from '../usage/http/limit-headers.js';
import { refusalProblem } from '../usage/http/refusal-problem.js';
import {
  type BatchResult,
  BatchResults,
  MAX_CALLS,
  UsageBatch,
  type BatchCall,
  CALL_RULES,
} from './batch.dto.js';
import { type BatchEntry, BatchService } from './batch.service.js';
import { isPlainObject, type Rule } from '../http/input/rules.js';
import { unknownFields } from '../http/input/validation.js';

const RULES = new Map<string, Rule>(Object.entries(CALL_RULES));
const NULLABLE = ['feature', 'member', 'occurred_at'];

@ApiTags('Usage')
@Controller('v1/usage/batch')
export class BatchController {
  constructor(
    private readonly batches: BatchService,
    @Inject(LOGGER) private readonly logger: Logger,
  ) {}

  @Post()
  @AdminAccess({ allowsService: true, confirmedByUsage: true })
  @OwnBody()
  @Operation({
    id: 'incrementUsageBatch',
    summary: `Spend for any tenants, in up to ${MAX_CALLS} calls at once`,
    description: 'Each call stands alone and has its own status. One tenant’s calls are decided in order.',
    returns: BatchResults,
    body: {
      type: UsageBatch,
      examples: { 'by external id': { calls: [{ external_id: 'customer-42', amount: 1 }] } },
    },
  })
  async spend(@Req() request: FastifyRequest): Promise<BatchResults> {
    const entries = await this.batches.spend(
      readBatch(parseUncheckedJsonBody(request)),
      request.serviceToken,
      request.deadline,
    );
    return { results: entries.map((entry) => this.present(entry, request.id)) };
  }

  private present({ command: { cost }, result }: BatchEntry, requestId: string): BatchResult {
    if (!result || result instanceof Error) return failed(this.describe(result, requestId), requestId);
    if (result.refusal) return failed(refusalProblem(result, cost.amounts), requestId);
    const { body: usage, replayed, snapshot } = result;
    return { status: 200, usage, replayed, headers: limitHeaders(snapshot, cost.amounts) };
  }

  private describe(error: Error | undefined, requestId: string): Problem {
    if (error instanceof ProblemError) return error.problem;
    if (error instanceof DatabaseUnavailable) return UNAVAILABLE;
    this.logger.error({ request_id: requestId, err: error }, 'request failed');
    return INTERNAL;
  }
}

function failed(problem: Problem, requestId: string): BatchResult {
  return {
    status: PROBLEM_STATUS[problem.code],
    problem: problemBody(problem, requestId),
    headers: problem.headers,
  };
}

/** Each call, or what is wrong with it. The rules are applied directly: class-validator costs more than deciding. */
function readBatch({ calls, ...others }: Record<string, unknown>): (BatchCall | ProblemError)[] {
  if (Object.keys(others).length > 0) throw unknownFields(Object.keys(others));
  if (!Array.isArray(calls) || calls.length > MAX_CALLS)
    throw invalidRequest({ field: 'calls', message: `must be a list of at most ${MAX_CALLS} calls` });
  return calls.map((call) => {
    try {
      return readCall(call);
    } catch (error) {
      if (error instanceof ProblemError) return error;
      throw error;
    }
  });
}

function readCall(call: unknown): BatchCall {
  if (!isPlainObject(call)) throw invalidRequest({ field: 'call', message: 'must be an object' });
  for (const field in call) {
    const rule = RULES.get(field);
    const value = call[field];
    if (!rule) throw unknownFields([field]);
    if (value === null && NULLABLE.includes(field)) continue;
    if (!rule.accepts(value)) throw invalidRequest({ field, message: `must be ${rule.expected}` });
    if (typeof value === 'string') checkStorable(value, field, 1);
  }
  if (Number('tenant_id' in call) + Number('external_id' in call) + Number('api_key' in call) !== 1)
    throw invalidRequest({
      field: 'call',
      message: 'must have exactly one of tenant_id, external_id and api_key',
    });
  return call;
}
