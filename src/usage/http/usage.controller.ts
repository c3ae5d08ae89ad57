import { Controller, Delete, Get, Post, Res } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { CurrentTenant, type TenantCaller } from '../../access/caller.js';
import { KeyAccess } from '../../access/access.js';
import { ApiIdempotencyKey, IdempotencyKey } from '../../http/input/idempotency-key.js';
import { KEY_INVALID } from '../../api-keys/key-problems.js';
import { ValidBody } from '../../http/input/input.js';
import { LIMIT_HEADER_DOCS } from './limit-header-docs.js';
import { Operation } from '../../http/openapi/operation.js';
import { IdParam } from '../../http/input/params.js';
import { ProblemError, sendProblem } from '../../http/problems/problem.js';
import { keyCaller, systemCaller } from '../call.js';
import { CheckUsage } from '../check.dto.js';
import { actualOf, costOf, reservationOf, spendOf } from '../requested-cost.js';
import { Increment, Reserve, Settle, Usage } from '../usage.dto.js';
import { UsageService } from '../usage.service.js';
import { sendOutcome } from './send-outcome.js';
import { keyCallerOf } from './spenders.js';
import { CHECK, INCREMENT, RESERVE, SETTLE } from './spending-operations.js';

const RECORDED_BY_KEY = new ProblemError(
  'forbidden',
  'Only an operator can record usage. Use an operator’s token with POST /v1/tenants/{id}/usage/increment, or leave out "record".',
);

const SpendAccess = (): MethodDecorator =>
  KeyAccess(['usage'], { allowsMembers: true, confirmedByUsage: true });

@ApiTags('Usage')
@Controller('v1/usage')
export class UsageController {
  constructor(private readonly usage: UsageService) {}

  @Post('increment')
  @SpendAccess()
  @ApiIdempotencyKey()
  @Operation({ ...INCREMENT, id: 'incrementUsage' })
  async increment(
    @ValidBody() body: Increment,
    @IdempotencyKey() idempotencyKey: string | undefined,
    @Res() reply: FastifyReply,
  ): Promise<void> {
    if (body.record) throw RECORDED_BY_KEY;
    const command = spendOf(body, idempotencyKey);
    const outcome = await this.usage.spend(keyCallerOf(reply.request, body.member), command);
    sendOutcome(reply, outcome, command.cost.amounts);
  }

  @Post('check')
  @SpendAccess()
  @Operation({ ...CHECK, id: 'checkUsage' })
  async check(@ValidBody() body: CheckUsage, @Res() reply: FastifyReply): Promise<void> {
    const cost = costOf(body);
    const outcome = await this.usage.check(keyCallerOf(reply.request, body.member), cost, body.entitlement);
    sendOutcome(reply, outcome, cost.amounts);
  }

  @Get()
  @KeyAccess(['usage', 'manage'], { allowsMembers: true, confirmedByUsage: true, allowsPortal: true })
  @Operation({
    id: 'getUsage',
    summary: 'Read usage; spends nothing',
    returns: Usage,
    headers: LIMIT_HEADER_DOCS,
  })
  async read(
    @CurrentTenant() { tenantId, key, member }: TenantCaller,
    @Res() reply: FastifyReply,
  ): Promise<void> {
    const { deadline } = reply.request;
    const outcome = await this.usage.read(
      key ? keyCaller(key, deadline) : systemCaller(tenantId, deadline, member),
    );
    // A sign-in to the portal ends with its tenant, as a key does.
    if (outcome.refusal === 'tenant_unknown') sendProblem(reply, KEY_INVALID);
    else sendOutcome(reply, outcome);
  }

  @Post('reservations')
  @SpendAccess()
  @ApiIdempotencyKey()
  @Operation({ ...RESERVE, id: 'createReservation' })
  async reserve(
    @ValidBody() body: Reserve,
    @IdempotencyKey() idempotencyKey: string | undefined,
    @Res() reply: FastifyReply,
  ): Promise<void> {
    const command = reservationOf(body, idempotencyKey);
    sendOutcome(
      reply,
      await this.usage.reserve(keyCallerOf(reply.request, body.member), command),
      command.cost.amounts,
    );
  }

  @Post('reservations/:id/settle')
  @SpendAccess()
  @Operation({ ...SETTLE, id: 'settleReservation' })
  async settle(
    @IdParam('id') id: string,
    @ValidBody() body: Settle,
    @Res() reply: FastifyReply,
  ): Promise<void> {
    sendOutcome(reply, await this.usage.settle(keyCallerOf(reply.request), id, actualOf(body)));
  }

  @Delete('reservations/:id')
  @SpendAccess()
  @Operation({
    id: 'releaseReservation',
    summary: 'Free a reservation without charging',
    headers: LIMIT_HEADER_DOCS,
    problems: ['conflict'],
  })
  async release(@IdParam('id') id: string, @Res() reply: FastifyReply): Promise<void> {
    sendOutcome(reply, await this.usage.release(keyCallerOf(reply.request), id));
  }
}
