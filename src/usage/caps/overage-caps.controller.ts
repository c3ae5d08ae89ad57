import { Controller, Get, Put, Req } from '@nestjs/common';
import { ApiBody, ApiTags } from '@nestjs/swagger';
import type { FastifyRequest } from 'fastify';
import { AdminAccess, KeyAccess } from '../../access/access.js';
import type { Actor } from '../../access/actor.js';
import { CurrentActor, CurrentTenant, type TenantCaller } from '../../access/caller.js';
import { OwnBody } from '../../http/input/input.js';
import { parseJsonBody } from '../../http/input/json-body.js';
import { IdParam } from '../../http/input/params.js';
import { Operation } from '../../http/openapi/operation.js';
import { invalidRequest } from '../../http/problems/problem.js';
import { CAP_CHANGES, type CapChanges, OverageCaps } from './overage-caps.dto.js';
import { OverageCapsService } from './overage-caps.service.js';

@ApiTags('Billing')
@Controller('v1')
export class OverageCapsController {
  constructor(private readonly caps: OverageCapsService) {}

  @Get('usage/overage-caps')
  @KeyAccess(['usage', 'manage'], { allowsPortal: true })
  @Operation({
    id: 'getOverageCaps',
    summary: 'Read the caps on your overage, and what it can cost',
    returns: OverageCaps,
  })
  readOwn(@CurrentTenant() { tenantId }: TenantCaller): Promise<OverageCaps> {
    return this.caps.readOwn(tenantId);
  }

  @Put('usage/overage-caps')
  @KeyAccess(['manage'], { allowsPortal: true })
  @OwnBody()
  @ApiBody({ schema: CAP_CHANGES.schema, examples: { 'no cap': { value: { requests: null } } } })
  @Operation({
    id: 'putOverageCaps',
    problems: ['conflict'],
    summary: 'Cap your own overage',
    description:
      'By meter, the most units in a period, or `null` to remove your cap. A meter that is left out keeps its cap. None raises what the plan or the operator allows.',
    returns: OverageCaps,
  })
  change(
    @CurrentTenant() { tenantId }: TenantCaller,
    @CurrentActor() actor: Actor,
    @Req() request: FastifyRequest,
  ): Promise<OverageCaps> {
    return this.caps.change(tenantId, changesIn(parseJsonBody(request)), actor);
  }

  @Get('tenants/:id/usage/overage-caps')
  @AdminAccess({ allowsProvisioner: true })
  @Operation({
    id: 'getTenantOverageCaps',
    summary: 'Read the caps on a tenant’s overage, its own among them',
    returns: OverageCaps,
  })
  read(@IdParam('id') tenantId: string): Promise<OverageCaps> {
    return this.caps.read(tenantId);
  }
}

/** The body's names are meters, so no class can describe it. */
function changesIn(body: Record<string, unknown>): CapChanges {
  if (CAP_CHANGES.accepts(body)) return body as CapChanges;
  const { name = 'body', expected = CAP_CHANGES.expected } = CAP_CHANGES.faultyEntry?.(body) ?? {};
  throw invalidRequest({ field: name, message: `must be ${expected}` });
}
