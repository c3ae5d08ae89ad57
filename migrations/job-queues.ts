import { JOB_SCHEMA } from '../src/database/installation.js';
import type { Sql } from '../src/database/sql.js';
import { MAIL_QUEUE, WEBHOOK_QUEUES, WITH_QUEUE } from '../src/webhooks/webhook-queues.js';

/** Every feature's queues. They are part of the schema: migrating makes those that are missing. */
export const JOB_QUEUES = [...WEBHOOK_QUEUES, MAIL_QUEUE];

/** Removes the jobs that 0.1.0 put in a schema that a neighbour keeps. `transaction` must still lead to that schema. */
export async function leaveSharedJobSchema(transaction: Sql): Promise<void> {
  await transaction.query(`
    DO $$ BEGIN
      DELETE FROM ${JOB_SCHEMA}.job WHERE id IN (SELECT job_id FROM webhook_deliveries);
    EXCEPTION WHEN insufficient_privilege THEN
      -- The installation that stays there drops the jobs that it does not know.
    END $$`);
}

/** Gives a job to each waiting delivery that has none: it was left in a shared schema, or taken by a neighbour. */
export async function requeueLostJobs(transaction: Sql): Promise<void> {
  await transaction.query(`
    INSERT INTO ${JOB_SCHEMA}.job (id, name, data, start_after, expire_in, retry_limit)
    SELECT job_id, queue, jsonb_build_object('deliveryId', delivery.id), next_attempt_at, interval '30 seconds', 1000
    FROM webhook_deliveries delivery ${WITH_QUEUE}
    WHERE status = 'pending' AND NOT EXISTS (SELECT FROM ${JOB_SCHEMA}.job WHERE name = queue AND id = job_id)
    ON CONFLICT DO NOTHING`);
}
