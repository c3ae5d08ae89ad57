import { Controller, Delete, Get, Patch, Post, Res } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import type { Actor } from '../access/actor.js';
import { CurrentActor } from '../access/caller.js';
import { AdminAccess } from '../access/access.js';
import { ValidBody, ValidQuery } from '../http/input/input.js';
import { Operation } from '../http/openapi/operation.js';
import { type Page, pageOf, PageQuery } from '../http/input/pagination.js';
import { IdParam } from '../http/input/params.js';
import {
  CreatedWebhook,
  CreateWebhook,
  DeliveryQuery,
  RotatedWebhook,
  RotateWebhookSecret,
  UpdateWebhook,
  Webhook,
  WebhookDelivery,
} from './webhooks.dto.js';
import { WebhooksService } from './webhooks.service.js';
import type { FastifyReply } from 'fastify';
import {
  answerOf,
  ApiIdempotencyKey,
  IdempotencyKey,
  REPLAYED_HEADER_DOCS,
} from '../http/input/idempotency-key.js';
import { EditCondition } from '../http/input/edit-condition.js';

@ApiTags('Webhooks')
@Controller('v1/webhooks')
export class WebhooksController {
  constructor(private readonly webhooks: WebhooksService) {}

  @Post()
  @AdminAccess()
  @ApiIdempotencyKey()
  @Operation({
    id: 'createWebhook',
    summary: 'Register a receiver and make its signing secret',
    status: 201,
    returns: CreatedWebhook,
    body: {
      type: CreateWebhook,
      examples: { thresholds: { url: 'http://127.0.0.1:9000/hooks', events: ['quota.threshold_reached'] } },
    },
    headers: REPLAYED_HEADER_DOCS,
    problems: ['conflict', 'idempotency_key_reused'],
  })
  create(
    @ValidBody() body: CreateWebhook,
    @IdempotencyKey() idempotencyKey: string | undefined,
    @CurrentActor() actor: Actor,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<CreatedWebhook> {
    return answerOf(this.webhooks.create(body, idempotencyKey, actor), reply);
  }

  @Get()
  @AdminAccess()
  @Operation({ id: 'listWebhooks', summary: 'List webhooks', returns: pageOf(Webhook) })
  list(@ValidQuery() query: PageQuery): Promise<Page<Webhook>> {
    return this.webhooks.list(query);
  }

  @Get(':id')
  @AdminAccess()
  @Operation({ id: 'getWebhook', summary: 'Read a webhook', returns: Webhook })
  get(@IdParam('id') id: string): Promise<Webhook> {
    return this.webhooks.get(id);
  }

  @Patch(':id')
  @AdminAccess()
  @Operation({
    id: 'updateWebhook',
    summary: 'Change a webhook’s URL, format, events or status; its secret stays',
    returns: Webhook,
    body: {
      type: UpdateWebhook,
      examples: {
        'every event': { events: null },
        disable: { status: 'disabled' },
        enable: { status: 'active' },
      },
    },
    problems: ['conflict'],
  })
  update(
    @IdParam('id') id: string,
    @ValidBody() body: UpdateWebhook,
    @ValidQuery() condition: EditCondition,
    @CurrentActor() actor: Actor,
  ): Promise<Webhook> {
    return this.webhooks.update(id, body, condition, actor);
  }

  @Post(':id/rotate-secret')
  @AdminAccess()
  @Operation({
    id: 'rotateWebhookSecret',
    summary: 'Make a new signing secret; during the grace, deliveries carry both signatures',
    returns: RotatedWebhook,
    body: {
      type: RotateWebhookSecret,
      optional: true,
      examples: { 'an hour’s grace': { grace_seconds: 3600 } },
    },
    problems: ['conflict'],
  })
  rotateSecret(
    @IdParam('id') id: string,
    @ValidBody() body: RotateWebhookSecret,
    @CurrentActor() actor: Actor,
  ): Promise<RotatedWebhook> {
    return this.webhooks.rotateSecret(id, body, actor);
  }

  @Post(':id/test')
  @AdminAccess()
  @Operation({
    id: 'testWebhook',
    summary: 'Send a `webhook.test` event to this webhook alone',
    status: 202,
    returns: WebhookDelivery,
    problems: ['conflict'],
  })
  test(@IdParam('id') id: string, @CurrentActor() actor: Actor): Promise<WebhookDelivery> {
    return this.webhooks.test(id, actor);
  }

  @Delete(':id')
  @AdminAccess()
  @Operation({ id: 'deleteWebhook', summary: 'Delete a webhook; its waiting deliveries are dropped' })
  delete(@IdParam('id') id: string, @CurrentActor() actor: Actor): Promise<void> {
    return this.webhooks.delete(id, actor);
  }

  @Post(':id/enable')
  @AdminAccess()
  @Operation({ id: 'enableWebhook', summary: 'Enable a webhook that a 410 disabled', returns: Webhook })
  enable(@IdParam('id') id: string, @CurrentActor() actor: Actor): Promise<Webhook> {
    return this.webhooks.enable(id, actor);
  }

  @Get(':id/deliveries')
  @AdminAccess()
  @Operation({
    id: 'listWebhookDeliveries',
    summary: 'List deliveries, newest first',
    returns: pageOf(WebhookDelivery),
  })
  deliveries(@IdParam('id') id: string, @ValidQuery() query: DeliveryQuery): Promise<Page<WebhookDelivery>> {
    return this.webhooks.listDeliveries(id, query);
  }

  @Post(':id/deliveries/:delivery_id/redeliver')
  @AdminAccess()
  @Operation({
    id: 'redeliverWebhook',
    summary: 'Send a delivery again, with the same id and a new round of retries',
    status: 202,
    returns: WebhookDelivery,
    problems: ['conflict'],
  })
  redeliver(
    @IdParam('id') id: string,
    @IdParam('delivery_id') deliveryId: string,
    @CurrentActor() actor: Actor,
  ): Promise<WebhookDelivery> {
    return this.webhooks.redeliver(id, deliveryId, actor);
  }
}
