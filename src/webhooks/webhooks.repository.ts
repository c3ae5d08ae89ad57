import { Injectable } from '@nestjs/common';
import { IsNull, MoreThan, Not } from 'typeorm';
import { JOB_SCHEMA } from '../database/installation.js';
import { deleteReturning, updateReturning } from '../database/returning.js';
import type { Sql } from '../database/sql.js';
import type { PageWindow } from '../http/input/pagination.js';
import { WEBHOOK_QUEUES } from './webhook-queues.js';
import { WebhookEntity } from './webhook.entity.js';
import { NEXT_UPDATED_AT } from '../database/updated-at.js';

type NewWebhook = Pick<WebhookEntity, 'id' | 'url' | 'sealed_target' | 'format' | 'events'>;

const EDITED = { updated_at: (): string => NEXT_UPDATED_AT };

@Injectable()
export class WebhooksRepository {
  /** Takes a free queue, by preference one that a deleted webhook left no jobs in. Returns nothing if all are taken. */
  async insert(transaction: Sql, webhook: NewWebhook): Promise<WebhookEntity | undefined> {
    // Creations take turns. Reads, and so spending, do not wait for this lock.
    await transaction.query('LOCK webhooks IN SHARE ROW EXCLUSIVE MODE');
    const [row] = await transaction.query<WebhookEntity>(
      `INSERT INTO webhooks (id, url, sealed_target, events, format, queue)
       SELECT $1, $2, $3, $4, $6, free.queue FROM unnest($5::text[]) AS free (queue)
       WHERE free.queue NOT IN (SELECT queue FROM webhooks)
       ORDER BY (SELECT true FROM ${JOB_SCHEMA}.job WHERE name = free.queue LIMIT 1) NULLS FIRST LIMIT 1
       RETURNING *`,
      [webhook.id, webhook.url, webhook.sealed_target, webhook.events, WEBHOOK_QUEUES, webhook.format],
    );
    return row;
  }

  find(sql: Sql, id: string): Promise<WebhookEntity | null> {
    return sql.manager.findOneBy(WebhookEntity, { id });
  }

  lock(transaction: Sql, id: string): Promise<WebhookEntity | null> {
    return transaction.manager.findOne(WebhookEntity, { where: { id }, lock: { mode: 'pessimistic_write' } });
  }

  /** Needs the webhook's lock. */
  async update(
    transaction: Sql,
    { id, url, sealed_target, format, events, disabled_at }: WebhookEntity,
  ): Promise<WebhookEntity> {
    const values = { url, sealed_target, format, events, disabled_at, ...EDITED };
    const updated = await updateReturning(transaction, WebhookEntity, { id }, values);
    if (!updated) throw new Error('A locked webhook has no row');
    return updated;
  }

  list(sql: Sql, { after, count }: PageWindow): Promise<WebhookEntity[]> {
    return sql.manager.find(WebhookEntity, {
      where: { seq: MoreThan(after ?? 0) },
      order: { seq: 'ASC' },
      take: count,
    });
  }

  /** Returns the webhook only if this changed it. */
  disable(sql: Sql, id: string): Promise<WebhookEntity | undefined> {
    return updateReturning(
      sql,
      WebhookEntity,
      { id, disabled_at: IsNull() },
      { disabled_at: () => 'tallygate_now()', ...EDITED },
    );
  }

  /** Returns the webhook only if this changed it. */
  enable(sql: Sql, id: string): Promise<WebhookEntity | undefined> {
    return updateReturning(
      sql,
      WebhookEntity,
      { id, disabled_at: Not(IsNull()) },
      { disabled_at: null, ...EDITED },
    );
  }

  delete(sql: Sql, id: string): Promise<WebhookEntity | undefined> {
    return deleteReturning(sql, WebhookEntity, { id });
  }
}
