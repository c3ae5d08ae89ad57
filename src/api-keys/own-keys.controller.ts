import { Controller, Delete, Get, Patch, Post, Res } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import type { Actor } from '../access/actor.js';
import { KeyAccess } from '../access/access.js';
import { ValidBody, ValidQuery } from '../http/input/input.js';
import { Operation } from '../http/openapi/operation.js';
import type { Page } from '../http/input/pagination.js';
import { IdParam } from '../http/input/params.js';
import { CurrentActor, CurrentTenant, type TenantCaller } from '../access/caller.js';
import { CREATE_KEY, ROTATE_KEY, UPDATE_KEY } from './key-operations.js';
import { CreateKey, IssuedKey, Key, KeyPage, KeyQuery, RotateKey, UpdateKey } from './api-keys.dto.js';
import { ApiKeysService } from './api-keys.service.js';
import type { FastifyReply } from 'fastify';
import { answerOf, ApiIdempotencyKey, IdempotencyKey } from '../http/input/idempotency-key.js';
import { EditCondition } from '../http/input/edit-condition.js';

@ApiTags('Keys')
@Controller('v1/keys')
export class OwnKeysController {
  constructor(private readonly keys: ApiKeysService) {}

  @Post()
  @KeyAccess(['manage'], { allowsMembers: true, allowsPortal: true })
  @ApiIdempotencyKey()
  @Operation({ ...CREATE_KEY, id: 'createKey', summary: 'Create a key of your own' })
  create(
    @CurrentTenant() caller: TenantCaller,
    @ValidBody() body: CreateKey,
    @IdempotencyKey() idempotencyKey: string | undefined,
    @CurrentActor() actor: Actor,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<IssuedKey> {
    return answerOf(
      this.keys.create({ tenantId: caller.tenantId, actor, caller }, body, idempotencyKey),
      reply,
    );
  }

  @Get()
  @KeyAccess(['manage'], { allowsMembers: true, allowsPortal: true })
  @Operation({ id: 'listKeys', summary: 'List your keys', returns: KeyPage })
  list(@CurrentTenant() caller: TenantCaller, @ValidQuery() query: KeyQuery): Promise<Page<Key>> {
    return this.keys.list({ tenantId: caller.tenantId, caller }, query);
  }

  @Get(':key_id')
  @KeyAccess(['manage'], { allowsMembers: true, allowsPortal: true })
  @Operation({ id: 'getKey', summary: 'Read one of your keys', returns: Key })
  get(@CurrentTenant() caller: TenantCaller, @IdParam('key_id') keyId: string): Promise<Key> {
    return this.keys.get({ tenantId: caller.tenantId, caller }, keyId);
  }

  @Patch(':key_id')
  @KeyAccess(['manage'], { allowsMembers: true, allowsPortal: true })
  @Operation({ ...UPDATE_KEY, id: 'updateKey', summary: 'Edit, disable or enable one of your keys' })
  update(
    @CurrentTenant() caller: TenantCaller,
    @IdParam('key_id') keyId: string,
    @ValidBody() body: UpdateKey,
    @ValidQuery() condition: EditCondition,
    @CurrentActor() actor: Actor,
  ): Promise<Key> {
    return this.keys.update({ tenantId: caller.tenantId, actor, caller }, keyId, body, condition);
  }

  @Post(':key_id/rotate')
  @KeyAccess(['manage'], { allowsMembers: true, allowsPortal: true })
  @ApiIdempotencyKey()
  @Operation({ ...ROTATE_KEY, id: 'rotateKey', summary: 'Rotate one of your keys' })
  rotate(
    @CurrentTenant() caller: TenantCaller,
    @IdParam('key_id') keyId: string,
    @ValidBody() body: RotateKey,
    @IdempotencyKey() idempotencyKey: string | undefined,
    @CurrentActor() actor: Actor,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<IssuedKey> {
    return answerOf(
      this.keys.rotate({ tenantId: caller.tenantId, actor, caller }, keyId, body, idempotencyKey),
      reply,
    );
  }

  @Delete(':key_id')
  @KeyAccess(['manage'], { allowsMembers: true, allowsPortal: true })
  @Operation({ id: 'revokeKey', summary: 'Revoke one of your keys at once' })
  revoke(
    @CurrentTenant() caller: TenantCaller,
    @IdParam('key_id') keyId: string,
    @CurrentActor() actor: Actor,
  ): Promise<void> {
    return this.keys.revoke({ tenantId: caller.tenantId, actor, caller }, keyId);
  }
}
