import { Controller, Delete, Get, Patch, Post, Res } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import type { Actor } from '../access/actor.js';
import { CurrentActor } from '../access/caller.js';
import { AdminAccess } from '../access/access.js';
import { ValidBody, ValidQuery } from '../http/input/input.js';
import { Operation } from '../http/openapi/operation.js';
import { type Page, pageOf } from '../http/input/pagination.js';
import { IdParam } from '../http/input/params.js';
import {
  CreatedTenant,
  CreateTenant,
  DeleteTenantQuery,
  Tenant,
  TenantQuery,
  UpdateTenant,
} from './tenants.dto.js';
import { TenantDeletionService } from './tenant-deletion.service.js';
import { TenantsService } from './tenants.service.js';
import {
  answerOf,
  ApiIdempotencyKey,
  IdempotencyKey,
  REPLAYED_HEADER_DOCS,
} from '../http/input/idempotency-key.js';
import { EditCondition } from '../http/input/edit-condition.js';

@ApiTags('Tenants')
@Controller('v1/tenants')
export class TenantsController {
  constructor(
    private readonly tenants: TenantsService,
    private readonly deletions: TenantDeletionService,
  ) {}

  @Post()
  @AdminAccess({ allowsProvisioner: true })
  @ApiIdempotencyKey()
  @Operation({
    id: 'createTenant',
    summary: 'Create a tenant and its first key',
    status: 201,
    returns: CreatedTenant,
    headers: REPLAYED_HEADER_DOCS,
    problems: ['conflict', 'idempotency_key_reused'],
    body: {
      type: CreateTenant,
      examples: {
        'with its own limit': {
          name: 'Acme',
          external_id: 'customer-42',
          plan_name: 'example',
          monthly_usage_limit: 100,
        },
        'on a stored plan': { name: 'Globex', plan_name: 'example', timezone: 'Asia/Tokyo' },
      },
    },
  })
  create(
    @ValidBody() body: CreateTenant,
    @IdempotencyKey() idempotencyKey: string | undefined,
    @CurrentActor() actor: Actor,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<CreatedTenant> {
    return answerOf(this.tenants.create(body, idempotencyKey, actor), reply);
  }

  @Get()
  @AdminAccess({ allowsProvisioner: true })
  @Operation({ id: 'listTenants', summary: 'List tenants, oldest first', returns: pageOf(Tenant) })
  list(@ValidQuery() query: TenantQuery): Promise<Page<Tenant>> {
    return this.tenants.list(query);
  }

  @Get(':id')
  @AdminAccess({ allowsProvisioner: true })
  @Operation({ id: 'getTenant', summary: 'Read a tenant', returns: Tenant })
  get(@IdParam('id') id: string): Promise<Tenant> {
    return this.tenants.get(id);
  }

  @Patch(':id')
  @AdminAccess({ allowsProvisioner: true })
  @Operation({
    id: 'updateTenant',
    summary: 'Change or suspend a tenant',
    description: 'Takes effect at once on every replica. Usage and keys stay as they are.',
    returns: Tenant,
    problems: ['conflict'],
    body: {
      type: UpdateTenant,
      examples: {
        'raise the limit': { monthly_usage_limit: 1000 },
        suspend: { status: 'suspended' },
        restore: { status: 'active' },
      },
    },
  })
  update(
    @IdParam('id') id: string,
    @ValidBody() body: UpdateTenant,
    @ValidQuery() condition: EditCondition,
    @CurrentActor() actor: Actor,
  ): Promise<Tenant> {
    return this.tenants.update(id, body, actor, { condition });
  }

  @Post(':id/usage/reset')
  @AdminAccess({ allowsProvisioner: true })
  @Operation({
    id: 'resetTenantUsage',
    summary: 'Set every quota’s usage to zero; history stays',
    returns: Tenant,
  })
  resetUsage(@IdParam('id') id: string, @CurrentActor() actor: Actor): Promise<Tenant> {
    return this.tenants.resetUsage(id, actor);
  }

  @Delete(':id')
  @AdminAccess({ allowsProvisioner: true })
  @Operation({
    id: 'deleteTenant',
    summary: 'Delete a tenant and its keys; history and audit stay',
    description: 'If Stripe goes on billing its customer, the header `Tallygate-Warning` says so.',
    problems: ['conflict'],
  })
  async delete(
    @IdParam('id') id: string,
    @ValidQuery() query: DeleteTenantQuery,
    @CurrentActor() actor: Actor,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<void> {
    const warning = await this.deletions.delete(id, query, actor);
    if (warning) void reply.header('tallygate-warning', warning);
  }
}
