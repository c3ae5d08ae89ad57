import { Injectable } from '@nestjs/common';
import { JOB_SCHEMA } from '../database/installation.js';
import { jobsOn } from '../database/job-queues.js';
import { asJson, prepared, queryOne, type Sql } from '../database/sql.js';
import type { PageWindow } from '../http/input/pagination.js';
import type { DeliveryResult } from './delivery/delivery-result.js';
import type { WebhookEvent, Mail } from './events.js';
import { WebhookDeliveryEntity, type DeliveryStatus } from './webhook-delivery.entity.js';
import { MAIL_QUEUE, WITH_QUEUE } from './webhook-queues.js';
import { type IndexRange, readInOrder } from '../database/read-in-order.js';

/**
 * Queues the next attempt of each pending row in `changed`. A job is one attempt: pg-boss repeats it, without
 * delay, only when a replica took it and did not finish. Its times are PostgreSQL's own `now()`.
 */
const QUEUE_ATTEMPTS = `
  INSERT INTO ${JOB_SCHEMA}.job (id, name, data, start_after, expire_in, retry_limit)
  SELECT job_id, queue, jsonb_build_object('deliveryId', changed.id), next_attempt_at, interval '30 seconds', 1000
  FROM changed ${WITH_QUEUE} WHERE status = 'pending'`;

const RECORD_EVENTS = prepared(`
  WITH changed AS (
    INSERT INTO webhook_deliveries (id, job_id, webhook_id, type, data, next_attempt_at)
    SELECT gen_random_uuid(), gen_random_uuid(), webhooks.id, event.type, event.data::json, now()
    FROM webhooks, unnest($1::text[], $2::text[]) AS event (type, data)
    WHERE disabled_at IS NULL AND (events IS NULL OR event.type = ANY(events))
    RETURNING *
  ) ${QUEUE_ATTEMPTS}`);

const RECORD_MAILS = prepared(`
  WITH changed AS (
    INSERT INTO webhook_deliveries (id, job_id, recipient, type, data, next_attempt_at)
    SELECT gen_random_uuid(), gen_random_uuid(), mail.*, now()
    FROM json_to_recordset($1) AS mail (recipient text, type text, data json)
    RETURNING *
  ) ${QUEUE_ATTEMPTS}`);

const MAX_COUNTED = 100_000;
const PENDING_OF = {
  webhooks: 'webhook_id = ANY(ARRAY(SELECT id FROM webhooks WHERE disabled_at IS NULL))',
  mails: 'webhook_id IS NULL',
};

const DUE_QUEUES = prepared(`
  SELECT queue FROM unnest($1::text[]) AS queue, LATERAL (
    SELECT FROM ${JOB_SCHEMA}.job WHERE name = queue AND state < 'active' AND start_after < now() LIMIT 1
  ) AS due`);

export interface DeliveryJob {
  id: string;
  /** Its queue. */
  name: string;
  data: { deliveryId: string };
}

/** Deliveries and the jobs that attempt them, which change together. */
@Injectable()
export class DeliveriesRepository {
  /** One statement, however many events and webhooks there are. */
  async recordEvents(transaction: Sql, events: WebhookEvent[]): Promise<void> {
    if (events.length === 0) return;
    await transaction.query(RECORD_EVENTS, [
      events.map(({ type }) => type),
      events.map(({ data }) => JSON.stringify(data)),
    ]);
  }

  async recordMails(transaction: Sql, mails: Mail[]): Promise<void> {
    if (mails.length > 0) await transaction.query(RECORD_MAILS, [JSON.stringify(mails)]);
  }

  /** Fails up to 1,000 mails that have been due for a day, and answers with their number. */
  async failOverdueMails(sql: Sql, error: string): Promise<number> {
    const failed = await sql.query(
      `WITH overdue AS (
         DELETE FROM ${JOB_SCHEMA}.job WHERE name = '${MAIL_QUEUE}' AND id = ANY(ARRAY(
           SELECT id FROM ${JOB_SCHEMA}.job
           WHERE name = '${MAIL_QUEUE}' AND state < 'active' AND start_after < now() - interval '1 day'
           LIMIT 1000 FOR UPDATE SKIP LOCKED
         )) RETURNING (data ->> 'deliveryId')::uuid AS id
       )
       UPDATE webhook_deliveries
       SET status = 'failed', error = $1, job_id = NULL, next_attempt_at = NULL, finished_at = tallygate_now()
       WHERE id = ANY(ARRAY(SELECT id FROM overdue)) RETURNING 1`,
      [error],
    );
    return failed.length;
  }

  async findDueQueues(sql: Sql, queues: string[]): Promise<string[]> {
    return (await sql.query<{ queue: string }>(DUE_QUEUES, [queues])).map(({ queue }) => queue);
  }

  /** Takes the oldest job that is due. */
  async takeJob(transaction: Sql, queue: string): Promise<DeliveryJob | undefined> {
    // Until a sudden backlog has been analysed, the planner would rather sort it than use `job_waiting`.
    await transaction.query('SET LOCAL enable_sort = off');
    const [job] = await jobsOn(transaction).fetch<DeliveryJob['data']>(queue, {
      batchSize: 1,
      priority: false,
    });
    return job;
  }

  /** Gives the job back, for any replica to take at once. */
  async releaseJob(sql: Sql, job: DeliveryJob): Promise<void> {
    await jobsOn(sql).fail(job.name, job.id);
  }

  releaseAbandonedJobs(sql: Sql): Promise<void> {
    return jobsOn(sql).expire();
  }

  /** Returns nothing for a job that has been superseded. */
  findByJob(sql: Sql, job: DeliveryJob): Promise<WebhookDeliveryEntity | null> {
    return sql.manager.findOneBy(WebhookDeliveryEntity, { id: job.data.deliveryId, job_id: job.id });
  }

  /** Stores the result, and replaces the job with that of the next attempt, if there is one. */
  async finishJob(transaction: Sql, job: DeliveryJob, result: DeliveryResult): Promise<void> {
    const { status, wasAttempted, responseStatus, error, retryInSeconds } = result;
    await transaction.query(
      `WITH changed AS (
         UPDATE webhook_deliveries
         SET status = $3, attempts = attempts + $4, retries = retries + 1, response_status = $5, error = $6,
             next_attempt_at = now() + make_interval(secs => $7),
             job_id = CASE WHEN $3 = 'pending' THEN gen_random_uuid() END,
             finished_at = CASE WHEN $3 <> 'pending' THEN tallygate_now() END
         WHERE id = $1 AND job_id = $2 RETURNING *
       ) ${QUEUE_ATTEMPTS}`,
      [job.data.deliveryId, job.id, status, Number(wasAttempted), responseStatus, error, retryInSeconds],
    );
    await jobsOn(transaction).deleteJob(job.name, job.id);
  }

  async restart(sql: Sql, webhookId: string, id: string): Promise<WebhookDeliveryEntity | undefined> {
    const [row] = await sql.query<WebhookDeliveryEntity>(
      `WITH changed AS (
         UPDATE webhook_deliveries
         SET status = 'pending', retries = 0, job_id = gen_random_uuid(), next_attempt_at = now(), finished_at = NULL
         WHERE webhook_id = $1 AND id = $2 RETURNING *
       ), queued AS (${QUEUE_ATTEMPTS})
       SELECT * FROM changed`,
      [webhookId, id],
    );
    return row;
  }

  /** For one webhook, whatever it subscribes to. */
  insert(sql: Sql, webhookId: string, { type, data }: WebhookEvent): Promise<WebhookDeliveryEntity> {
    return queryOne(
      sql,
      `WITH changed AS (
         INSERT INTO webhook_deliveries (id, job_id, webhook_id, type, data, next_attempt_at)
         VALUES (gen_random_uuid(), gen_random_uuid(), $1, $2, $3, now()) RETURNING *
       ), queued AS (${QUEUE_ATTEMPTS})
       SELECT * FROM changed`,
      [webhookId, type, asJson(data)],
    );
  }

  list(
    transaction: Sql,
    webhookId: string,
    status: DeliveryStatus | undefined,
    window: PageWindow,
  ): Promise<WebhookDeliveryEntity[]> {
    const key: IndexRange['key'] = status
      ? ['CAST(webhook_id AS text) || status', webhookId.toLowerCase() + status]
      : ['webhook_id', webhookId];
    return readInOrder(transaction, { table: 'webhook_deliveries', key, isDescending: true }, window);
  }

  async countPending(sql: Sql, of: keyof typeof PENDING_OF): Promise<number> {
    const { count } = await queryOne<{ count: number }>(
      sql,
      `SELECT count(*) FROM (
         SELECT FROM webhook_deliveries
         WHERE status = 'pending' AND ${PENDING_OF[of]}
         LIMIT $1
       ) AS pending`,
      [MAX_COUNTED],
    );
    return count;
  }
}
