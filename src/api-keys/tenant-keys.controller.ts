import { Controller, Delete, Get, Patch, Post, Res } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import type { Actor } from '../access/actor.js';
import { AdminAccess } from '../access/access.js';
import { ValidBody, ValidQuery } from '../http/input/input.js';
import { Operation } from '../http/openapi/operation.js';
import type { Page } from '../http/input/pagination.js';
import { IdParam } from '../http/input/params.js';
import { CurrentActor } from '../access/caller.js';
import { CREATE_KEY, ROTATE_KEY, UPDATE_KEY } from './key-operations.js';
import {
  CreateOrImportKey,
  IssuedKey,
  Key,
  KeyPage,
  KeyQuery,
  RotateKey,
  UpdateKey,
} from './api-keys.dto.js';
import { ApiKeysService } from './api-keys.service.js';
import type { FastifyReply } from 'fastify';
import { answerOf, ApiIdempotencyKey, IdempotencyKey } from '../http/input/idempotency-key.js';
import { EditCondition } from '../http/input/edit-condition.js';

@ApiTags('Keys')
@Controller('v1/tenants/:id/keys')
export class TenantKeysController {
  constructor(private readonly keys: ApiKeysService) {}

  @Post()
  @AdminAccess({ allowsProvisioner: true })
  @ApiIdempotencyKey()
  @Operation({
    ...CREATE_KEY,
    id: 'createTenantKey',
    summary: 'Create or import a key for a tenant',
    body: { ...CREATE_KEY.body, type: CreateOrImportKey },
  })
  create(
    @IdParam('id') tenantId: string,
    @ValidBody() body: CreateOrImportKey,
    @IdempotencyKey() idempotencyKey: string | undefined,
    @CurrentActor() actor: Actor,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<IssuedKey> {
    return answerOf(this.keys.create({ tenantId, actor }, body, idempotencyKey), reply);
  }

  @Get()
  @AdminAccess({ allowsProvisioner: true })
  @Operation({ id: 'listTenantKeys', summary: 'List a tenant’s keys', returns: KeyPage })
  list(@IdParam('id') tenantId: string, @ValidQuery() query: KeyQuery): Promise<Page<Key>> {
    return this.keys.list({ tenantId }, query);
  }

  @Get(':key_id')
  @AdminAccess({ allowsProvisioner: true })
  @Operation({ id: 'getTenantKey', summary: 'Read a tenant’s key', returns: Key })
  get(@IdParam('id') tenantId: string, @IdParam('key_id') keyId: string): Promise<Key> {
    return this.keys.get({ tenantId }, keyId);
  }

  @Patch(':key_id')
  @AdminAccess({ allowsProvisioner: true })
  @Operation({ ...UPDATE_KEY, id: 'updateTenantKey', summary: 'Edit, disable or enable a tenant’s key' })
  update(
    @IdParam('id') tenantId: string,
    @IdParam('key_id') keyId: string,
    @ValidBody() body: UpdateKey,
    @ValidQuery() condition: EditCondition,
    @CurrentActor() actor: Actor,
  ): Promise<Key> {
    return this.keys.update({ tenantId, actor }, keyId, body, condition);
  }

  @Post(':key_id/rotate')
  @AdminAccess({ allowsProvisioner: true })
  @ApiIdempotencyKey()
  @Operation({ ...ROTATE_KEY, id: 'rotateTenantKey', summary: 'Rotate a tenant’s key' })
  rotate(
    @IdParam('id') tenantId: string,
    @IdParam('key_id') keyId: string,
    @ValidBody() body: RotateKey,
    @IdempotencyKey() idempotencyKey: string | undefined,
    @CurrentActor() actor: Actor,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<IssuedKey> {
    return answerOf(this.keys.rotate({ tenantId, actor }, keyId, body, idempotencyKey), reply);
  }

  @Delete(':key_id')
  @AdminAccess({ allowsProvisioner: true })
  @Operation({ id: 'revokeTenantKey', summary: 'Revoke a tenant’s key at once' })
  revoke(
    @IdParam('id') tenantId: string,
    @IdParam('key_id') keyId: string,
    @CurrentActor() actor: Actor,
  ): Promise<void> {
    return this.keys.revoke({ tenantId, actor }, keyId);
  }
}
