import { Controller, Post, Res } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { AdminAccess } from '../../access/access.js';
import { ApiIdempotencyKey, IdempotencyKey } from '../../http/input/idempotency-key.js';
import { ValidBody } from '../../http/input/input.js';
import { IdParam } from '../../http/input/params.js';
import { Operation } from '../../http/openapi/operation.js';
import { CheckUsage } from '../check.dto.js';
import { actualOf, costOf, reservationOf, spendOf } from '../requested-cost.js';
import { Increment, Reserve, Settle } from '../usage.dto.js';
import { UsageService } from '../usage.service.js';
import { operatorCallerOf } from './spenders.js';
import { sendOutcome } from './send-outcome.js';
import { byTenantId, CHECK, INCREMENT, RESERVE, SETTLE } from './spending-operations.js';

const SpendAccess = (): MethodDecorator => AdminAccess({ allowsService: true, confirmedByUsage: true });

/** A tenant's own spending routes, for an operator that names the tenant. */
@ApiTags('Usage')
@Controller('v1/tenants/:id/usage')
export class KeylessUsageController {
  constructor(private readonly usage: UsageService) {}

  @Post('increment')
  @SpendAccess()
  @ApiIdempotencyKey()
  @Operation(byTenantId('incrementTenantUsage', INCREMENT))
  async increment(
    @IdParam('id') tenantId: string,
    @ValidBody() body: Increment,
    @IdempotencyKey() idempotencyKey: string | undefined,
    @Res() reply: FastifyReply,
  ): Promise<void> {
    const command = spendOf(body, idempotencyKey);
    const outcome = await this.usage.spend(operatorCallerOf(reply.request, tenantId, body.member), command);
    sendOutcome(reply, outcome, command.cost.amounts);
  }

  @Post('check')
  @SpendAccess()
  @Operation(byTenantId('checkTenantUsage', CHECK))
  async check(
    @IdParam('id') tenantId: string,
    @ValidBody() body: CheckUsage,
    @Res() reply: FastifyReply,
  ): Promise<void> {
    const cost = costOf(body);
    const outcome = await this.usage.check(
      operatorCallerOf(reply.request, tenantId, body.member),
      cost,
      body.entitlement,
    );
    sendOutcome(reply, outcome, cost.amounts);
  }

  @Post('reservations')
  @SpendAccess()
  @ApiIdempotencyKey()
  @Operation(byTenantId('createTenantReservation', RESERVE))
  async reserve(
    @IdParam('id') tenantId: string,
    @ValidBody() body: Reserve,
    @IdempotencyKey() idempotencyKey: string | undefined,
    @Res() reply: FastifyReply,
  ): Promise<void> {
    const command = reservationOf(body, idempotencyKey);
    const outcome = await this.usage.reserve(operatorCallerOf(reply.request, tenantId, body.member), command);
    sendOutcome(reply, outcome, command.cost.amounts);
  }

  @Post('reservations/:reservation_id/settle')
  @SpendAccess()
  @Operation(byTenantId('settleTenantReservation', SETTLE))
  async settle(
    @IdParam('id') tenantId: string,
    @IdParam('reservation_id') reservationId: string,
    @ValidBody() body: Settle,
    @Res() reply: FastifyReply,
  ): Promise<void> {
    const outcome = await this.usage.settle(
      operatorCallerOf(reply.request, tenantId),
      reservationId,
      actualOf(body),
    );
    sendOutcome(reply, outcome);
  }
}
