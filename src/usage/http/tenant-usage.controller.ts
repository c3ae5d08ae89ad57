import { Controller, Delete, Get, Req } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import type { FastifyRequest } from 'fastify';
import type { Actor } from '../../access/actor.js';
import { AdminAccess } from '../../access/access.js';
import { CurrentActor } from '../../access/caller.js';
import { ValidQuery } from '../../http/input/input.js';
import type { Page } from '../../http/input/pagination.js';
import { Operation } from '../../http/openapi/operation.js';
import { IdParam } from '../../http/input/params.js';
import { notFound, ProblemError } from '../../http/problems/problem.js';
import { systemCaller } from '../call.js';
import { type OpenReservation, OpenReservationPage, OpenReservationQuery } from '../open-reservations.dto.js';
import { OpenReservationsService } from '../open-reservations.service.js';
import { Usage } from '../usage.dto.js';
import { UsageService } from '../usage.service.js';
import { operatorCallerOf } from './spenders.js';
import { refusalProblem } from './refusal-problem.js';

@ApiTags('Tenants')
@Controller('v1/tenants/:id/usage')
export class TenantUsageController {
  constructor(
    private readonly usage: UsageService,
    private readonly reservations: OpenReservationsService,
  ) {}

  @Get()
  @AdminAccess({ allowsService: true })
  @Operation({
    id: 'getTenantUsage',
    summary: 'Read what is used and left of each of a tenant’s limits',
    returns: Usage,
  })
  async read(@IdParam('id') tenantId: string, @Req() { deadline }: FastifyRequest): Promise<Usage> {
    const outcome = await this.usage.read(systemCaller(tenantId, deadline));
    if (outcome.refusal) throw notFound('tenant');
    return outcome.body;
  }

  @Get('reservations')
  @AdminAccess({ allowsProvisioner: true })
  @Operation({
    id: 'listTenantReservations',
    summary: 'List a tenant’s open reservations, the first to expire first',
    returns: OpenReservationPage,
  })
  listReservations(
    @IdParam('id') tenantId: string,
    @ValidQuery() query: OpenReservationQuery,
  ): Promise<Page<OpenReservation>> {
    return this.reservations.list(tenantId, query);
  }

  @Delete('reservations/:reservation_id')
  @AdminAccess({ allowsService: true })
  @Operation({
    id: 'releaseTenantReservation',
    summary: 'Free one of a tenant’s reservations without charging',
    description:
      'With a service token it is the tenant’s own release. An admin’s is audited, and also frees a proxied call or a suspended tenant’s reservation.',
    problems: ['conflict', 'tenant_suspended'],
  })
  async releaseReservation(
    @IdParam('id') tenantId: string,
    @IdParam('reservation_id') reservationId: string,
    @CurrentActor() actor: Actor,
    @Req() request: FastifyRequest,
  ): Promise<void> {
    const outcome = await (request.serviceToken
      ? this.usage.release(operatorCallerOf(request, tenantId), reservationId)
      : this.reservations.release(tenantId, reservationId, actor));
    if (outcome.refusal) throw ProblemError.from(refusalProblem(outcome));
  }
}
