import { Controller, Post, Res } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import type { Actor } from '../../access/actor.js';
import { AdminAccess } from '../../access/access.js';
import { CurrentActor } from '../../access/caller.js';
import {
  ApiIdempotencyKey,
  IdempotencyKey,
  REPLAYED_HEADER,
  REPLAYED_HEADER_DOCS,
} from '../../http/input/idempotency-key.js';
import { ValidBody } from '../../http/input/input.js';
import { IdParam } from '../../http/input/params.js';
import { Operation } from '../../http/openapi/operation.js';
import { ProblemError } from '../../http/problems/problem.js';
import { systemCaller } from '../call.js';
import { refusalProblem } from '../http/refusal-problem.js';
import { AdjustedUsage, Adjustment } from './adjustments.dto.js';
import { AdjustmentsService } from './adjustments.service.js';

@ApiTags('Tenants')
@Controller('v1/tenants/:id/usage/adjustments')
export class AdjustmentsController {
  constructor(private readonly adjustments: AdjustmentsService) {}

  @Post()
  @AdminAccess({ allowsProvisioner: true })
  @ApiIdempotencyKey()
  @Operation({
    id: 'adjustTenantUsage',
    summary: 'Correct a tenant’s usage, up or down',
    description:
      'A positive amount is charged as far as quotas allow. A negative one undoes overage, then credits, then the plan’s units, in the current period and never below zero. No rate limit applies.',
    returns: AdjustedUsage,
    headers: REPLAYED_HEADER_DOCS,
    problems: ['meter_not_in_plan', 'too_many_members', 'idempotency_key_reused'],
    body: {
      type: Adjustment,
      examples: {
        'a refund': { amount: -5, reason: 'The export failed' },
        'moving in': { amount: 420, reason: 'Used this month in the old system' },
      },
    },
  })
  async adjust(
    @IdParam('id') tenantId: string,
    @ValidBody() body: Adjustment,
    @IdempotencyKey() idempotencyKey: string | undefined,
    @CurrentActor() actor: Actor,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<AdjustedUsage> {
    const outcome = await this.adjustments.adjust(
      systemCaller(tenantId, reply.request.deadline, body.member ?? undefined),
      body,
      idempotencyKey,
      actor,
    );
    if (outcome.refusal) throw ProblemError.from(refusalProblem(outcome));
    if (outcome.replayed) void reply.header(REPLAYED_HEADER, 'true');
    return outcome.body;
  }
}
