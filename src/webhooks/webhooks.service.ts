import { randomUUID } from 'node:crypto';
import { Inject, Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import type { Actor } from '../access/actor.js';
import { AuditService } from '../audit/audit.service.js';
import { Database } from '../database/database.js';
import type { WebhookDeliveryEntity } from './webhook-delivery.entity.js';
import type { WebhookEntity } from './webhook.entity.js';
import { WEBHOOK_QUEUES } from './webhook-queues.js';
import { SecretBox } from '../secrets/secret-box.js';
import { databaseNow, type Sql } from '../database/sql.js';
import { type Page, type PageQuery, readPage } from '../http/input/pagination.js';
import { conflict, fieldProblem, invalidRequest, notFound } from '../http/problems/problem.js';
import { Metrics } from '../observability/metrics.js';
import { DeliveriesRepository } from './deliveries.repository.js';
import { TEST_EVENT } from './events.js';
import { hasMask, hasMaskedPath, maskCredentials, unmask } from './masked-url.js';
import {
  generateSigningSecret,
  openTarget,
  replacementTarget,
  sealTarget,
  SECRET_UNREADABLE,
  URL_LOST,
  withNewSecret,
} from './target.js';
import {
  type CreatedWebhook,
  type CreateWebhook,
  type DeliveryQuery,
  MAX_URL_LENGTH,
  type RotatedWebhook,
  type RotateWebhookSecret,
  type UpdateWebhook,
  type Webhook,
  type WebhookDelivery,
} from './webhooks.dto.js';
import { WebhooksRepository } from './webhooks.repository.js';
import { CreationsService } from '../creations/creations.service.js';
import type { Repeatable } from '../http/input/idempotency-key.js';
import { checkUnchanged, type EditCondition } from '../http/input/edit-condition.js';
import { type Warning, withWarnings } from '../http/input/warnings.js';
import { digestOf } from '../secrets/generated-secrets.js';
import { LOGGER, type Logger } from '../observability/logger.js';
import { raiseFormat } from '../catalog/raise-format.js';

const RECEIVER: Actor = { name: 'webhook receiver', id: null, reason: 'The receiver answered 410.' };
const SECRET_GONE: Warning = {
  field: 'secret',
  message:
    'This request was carried out before, and the secret that was shown then is no longer in use. Rotate the secret to get a new one.',
};
const NO_GRACE: Warning = {
  field: 'grace_seconds',
  message:
    'The old secret could not be read, so it has no grace. Give the receiver the new one now; deliveries that it refuses meanwhile are retried.',
};
const SLACK_HOST = 'hooks.slack.com';
const NOT_FOR_SLACK: Warning = {
  field: 'format',
  message: 'Slack refuses events in this format, and this URL’s path is not hidden. Set format to slack.',
};
const COPIED_MASK: Warning = {
  field: 'url',
  message:
    'The asterisks are sent as they are. If you copied this URL from another webhook, edit it and enter the real values in their place.',
};

@Injectable()
export class WebhooksService implements OnApplicationBootstrap {
  constructor(
    private readonly database: Database,
    private readonly webhooks: WebhooksRepository,
    private readonly deliveries: DeliveriesRepository,
    private readonly audit: AuditService,
    private readonly creations: CreationsService,
    private readonly box: SecretBox,
    @Inject(LOGGER) private readonly logger: Logger,
    metrics: Metrics,
  ) {
    metrics.storedGauge('webhook_backlog', 'Deliveries that wait, across replicas, up to 100,000.', () =>
      deliveries.countPending(database, 'webhooks'),
    );
  }

  async onApplicationBootstrap(): Promise<void> {
    const rows = await this.webhooks.list(this.database, { after: null, count: WEBHOOK_QUEUES.length });
    for (const row of rows) {
      const target = openTarget(this.box, row);
      if (!target?.url) this.logger.warn({ webhook_id: row.id }, target ? URL_LOST : SECRET_UNREADABLE);
    }
  }

  create(
    request: CreateWebhook,
    idempotencyKey: string | undefined,
    actor: Actor,
  ): Promise<Repeatable<CreatedWebhook>> {
    return this.database.transaction((transaction) =>
      this.creations.once(transaction, {
        idempotencyKey,
        caller: actor,
        request: ['create webhook', request],
        create: () => this.insert(transaction, request, actor),
        withoutSecret: ({ secret, ...answer }) => ({ answer, secretDigest: digestOf(secret) }),
        replay: async ({ answer: first, secretDigest }): Promise<CreatedWebhook | undefined> => {
          const row = await this.webhooks.find(transaction, first.webhook.id);
          if (!row) return undefined;
          // Its format may have made a secret of the path since.
          const url = hasMaskedPath(row.url) ? row.url : first.webhook.url;
          const answer = { ...first, webhook: { ...first.webhook, url } };
          const secret = openTarget(this.box, row)?.secret ?? '';
          if (digestOf(secret) === secretDigest) return { ...answer, secret };
          return { ...answer, secret: '', warnings: [...(answer.warnings ?? []), SECRET_GONE] };
        },
      }),
    );
  }

  list(query: PageQuery): Promise<Page<Webhook>> {
    return readPage(query, (page) => this.webhooks.list(this.database, page), present);
  }

  async get(id: string): Promise<Webhook> {
    return present(found(await this.webhooks.find(this.database, id)));
  }

  update(
    id: string,
    { url, format, events, status }: UpdateWebhook,
    condition: EditCondition,
    actor: Actor,
  ): Promise<Webhook> {
    return this.database.transaction(async (transaction) => {
      const row = found(await this.webhooks.lock(transaction, id));
      checkUnchanged(condition, 'webhook', row);
      const before = present(row);
      if (url !== undefined) this.setUrl(row, url);
      row.format = format ?? row.format;
      if (row.format === 'slack') row.url = maskCredentials(row.url, true);
      if (row.format === 'slack' && before.format !== 'slack') {
        before.url = maskCredentials(before.url, true);
        await this.audit.maskUrls(transaction, 'webhook', row.id, (shown) => maskCredentials(shown, true));
      }
      if (events !== undefined) row.events = events && [...new Set(events)];
      if (status === 'active') row.disabled_at = null;
      if (status === 'disabled') row.disabled_at ??= new Date(await databaseNow(transaction));
      const after = present(await this.webhooks.update(transaction, row));
      await this.audit.record(transaction, actor, { action: 'webhook.updated', before, after });
      await requireReplicasThatKnow(transaction, row);
      return after;
    });
  }

  rotateSecret(id: string, { grace_seconds }: RotateWebhookSecret, actor: Actor): Promise<RotatedWebhook> {
    return this.database.transaction(async (transaction) => {
      const row = found(await this.webhooks.lock(transaction, id));
      const now = await databaseNow(transaction);
      const old = openTarget(this.box, row);
      const graceEnd = old ? now + grace_seconds * 1000 : now;
      const secret = generateSigningSecret();
      const target = old ? withNewSecret(old, secret, now, graceEnd) : replacementTarget(row, secret);
      row.sealed_target = sealTarget(this.box, row.id, target);
      const webhook = present(await this.webhooks.update(transaction, row));
      const grace = { previous_secret_expires_at: new Date(graceEnd) };
      await this.audit.record(transaction, actor, {
        action: 'webhook.secret_rotated',
        after: { ...webhook, ...grace },
      });
      return withWarnings<RotatedWebhook>({ webhook, secret, ...grace }, [
        ...(old ? [] : [NO_GRACE]),
        ...(target.url ? [] : [{ field: 'url', message: URL_LOST }]),
      ]);
    });
  }

  test(id: string, actor: Actor): Promise<WebhookDelivery> {
    return this.database.transaction(async (transaction) => {
      await this.requireActive(transaction, id);
      const delivery = await this.deliveries.insert(transaction, id, {
        type: TEST_EVENT,
        data: { webhook_id: id },
      });
      await this.audit.record(transaction, actor, {
        action: 'webhook.tested',
        after: { id, delivery_id: delivery.id },
      });
      return presentDelivery(delivery);
    });
  }

  /** Its waiting deliveries are dropped as they come due, so the size of a backlog does not matter here. */
  delete(id: string, actor: Actor): Promise<void> {
    return this.database.transaction(async (transaction) => {
      const deleted = found(await this.webhooks.delete(transaction, id));
      await this.audit.record(transaction, actor, { action: 'webhook.deleted', before: present(deleted) });
    });
  }

  enable(id: string, actor: Actor): Promise<Webhook> {
    return this.database.transaction(async (transaction) => {
      const enabled = await this.webhooks.enable(transaction, id);
      if (!enabled) return present(found(await this.webhooks.find(transaction, id)));
      const after = present(enabled);
      await this.audit.record(transaction, actor, { action: 'webhook.enabled', after });
      return after;
    });
  }

  async disableAsGone(transaction: Sql, id: string): Promise<void> {
    const disabled = await this.webhooks.disable(transaction, id);
    if (disabled)
      await this.audit.record(transaction, RECEIVER, {
        action: 'webhook.disabled',
        after: present(disabled),
      });
  }

  async listDeliveries(id: string, query: DeliveryQuery): Promise<Page<WebhookDelivery>> {
    found(await this.webhooks.find(this.database, id));
    return readPage(
      query,
      (page) => this.database.transaction((sql) => this.deliveries.list(sql, id, query.status, page)),
      presentDelivery,
    );
  }

  redeliver(id: string, deliveryId: string, actor: Actor): Promise<WebhookDelivery> {
    return this.database.transaction(async (transaction) => {
      await this.requireActive(transaction, id);
      const delivery = await this.deliveries.restart(transaction, id, deliveryId);
      if (!delivery) throw notFound('delivery');
      const after = { id, delivery_id: deliveryId };
      await this.audit.record(transaction, actor, { action: 'webhook.redelivered', after });
      return presentDelivery(delivery);
    });
  }

  private async insert(
    transaction: Sql,
    { url, format = 'standard', events }: CreateWebhook,
    actor: Actor,
  ): Promise<CreatedWebhook> {
    const id = randomUUID();
    const secret = generateSigningSecret();
    const row = await this.webhooks.insert(transaction, {
      id,
      url: maskCredentials(url, format === 'slack'),
      format,
      sealed_target: sealTarget(this.box, id, { url, secret }),
      events: events ? [...new Set(events)] : null,
    });
    if (!row) throw conflict(`There can be at most ${WEBHOOK_QUEUES.length} webhooks. Delete one first.`);
    const webhook = present(row);
    await this.audit.record(transaction, actor, { action: 'webhook.created', after: webhook });
    await requireReplicasThatKnow(transaction, row);
    return withWarnings<CreatedWebhook>({ webhook, secret }, [
      ...(hasMask(url) ? [COPIED_MASK] : []),
      ...(format !== 'slack' && new URL(url).hostname === SLACK_HOST ? [NOT_FOR_SLACK] : []),
    ]);
  }

  private setUrl(row: WebhookEntity, edited: string): void {
    // A form that changes something else sends the URL back as it was shown.
    if (edited === row.url) return;
    const target = openTarget(this.box, row);
    if (!target) {
      throw fieldProblem('conflict', {
        field: 'url',
        message:
          'cannot be changed while the webhook’s secret cannot be read. Rotate the secret first, or restore the SECRETS_KEY that it was stored with',
      });
    }
    const url = unmask(edited, target.url);
    if (url.length > MAX_URL_LENGTH) {
      throw invalidRequest({
        field: 'url',
        message: `must be at most ${MAX_URL_LENGTH} characters, with the parts that are kept`,
      });
    }
    row.sealed_target = sealTarget(this.box, row.id, { ...target, url });
    // A path that was once a secret stays one, whatever the format is now.
    const hasSamePath = new URL(url).pathname === URL.parse(target.url ?? '')?.pathname;
    row.url = maskCredentials(url, hasMaskedPath(row.url) && hasSamePath);
  }

  private async requireActive(sql: Sql, id: string): Promise<void> {
    if (!found(await this.webhooks.find(sql, id)).disabled_at) return;
    throw conflict('This webhook is disabled. Enable it first.');
  }
}

/** 0.2.0 would post a standard body to Slack, and show the path once the URL is edited. */
async function requireReplicasThatKnow(transaction: Sql, { format }: WebhookEntity): Promise<void> {
  if (format !== 'standard') await raiseFormat(transaction, 3);
}

function found(row: WebhookEntity | null | undefined): WebhookEntity {
  if (!row) throw notFound('webhook');
  return row;
}

function present({ id, url, format, events, disabled_at, created_at, updated_at }: WebhookEntity): Webhook {
  return {
    id,
    url,
    format,
    events,
    status: disabled_at ? 'disabled' : 'active',
    disabled_at,
    created_at,
    updated_at,
  };
}

function presentDelivery(row: WebhookDeliveryEntity): WebhookDelivery {
  const { id, type, created_at: timestamp, data, status, attempts, response_status, error } = row;
  const { next_attempt_at, finished_at } = row;
  return {
    id,
    type,
    timestamp,
    data,
    status,
    attempts,
    response_status,
    error,
    next_attempt_at,
    finished_at,
  };
}
