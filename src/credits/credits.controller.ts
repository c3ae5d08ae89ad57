import { Controller, Delete, Get, Post, Res } from '@nestjs/common';
import { ApiHeader, ApiTags } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import type { Actor } from '../access/actor.js';
import { CurrentActor } from '../access/caller.js';
import { AdminAccess } from '../access/access.js';
import { answerOf, IdempotencyKey, REPLAYED_HEADER_DOCS } from '../http/input/idempotency-key.js';
import { ValidBody, ValidQuery } from '../http/input/input.js';
import { Operation } from '../http/openapi/operation.js';
import { type Page, pageOf, PageQuery } from '../http/input/pagination.js';
import { IdParam } from '../http/input/params.js';
import { CreditGrant, GrantCredits } from './credits.dto.js';
import { CreditsService } from './credits.service.js';

@ApiTags('Billing')
@Controller('v1/tenants/:id/credits')
export class CreditsController {
  constructor(private readonly credits: CreditsService) {}

  @Post()
  @AdminAccess({ allowsProvisioner: true })
  @ApiHeader({
    name: 'Idempotency-Key',
    required: false,
    description:
      'Up to 255 characters. While the grant exists, a repeat gets the first answer and changes nothing.',
  })
  @Operation({
    id: 'grantCredits',
    summary: 'Grant credits, which are spent once a monthly allowance is used up',
    status: 201,
    returns: CreditGrant,
    headers: REPLAYED_HEADER_DOCS,
    problems: ['conflict', 'idempotency_key_reused'],
    body: {
      type: GrantCredits,
      examples: { requests: { amount: 1000 }, tokens: { amount: 50_000, meter: 'tokens' } },
    },
  })
  grant(
    @IdParam('id') tenantId: string,
    @ValidBody() body: GrantCredits,
    @IdempotencyKey() idempotencyKey: string | undefined,
    @CurrentActor() actor: Actor,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<CreditGrant> {
    return answerOf(this.credits.grant(tenantId, body, idempotencyKey, actor), reply);
  }

  @Get()
  @AdminAccess({ allowsProvisioner: true })
  @Operation({
    id: 'listCredits',
    summary: 'List a tenant’s grants and what is left of them',
    returns: pageOf(CreditGrant),
  })
  list(@IdParam('id') tenantId: string, @ValidQuery() query: PageQuery): Promise<Page<CreditGrant>> {
    return this.credits.list(tenantId, query);
  }

  @Delete(':grant_id')
  @AdminAccess({ allowsProvisioner: true })
  @Operation({ id: 'voidCredits', summary: 'Void what is left of a grant; what it paid for stays' })
  voidGrant(
    @IdParam('id') tenantId: string,
    @IdParam('grant_id') grantId: string,
    @CurrentActor() actor: Actor,
  ): Promise<void> {
    return this.credits.voidGrant(tenantId, grantId, actor);
  }
}
