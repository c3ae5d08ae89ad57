import PgBoss from 'pg-boss';
import type { Sql } from './sql.js';

export const JOB_SCHEMA = 'tallygate_jobs';

/**
 * A queue for each webhook, so that one backlog never stands in front of another. They are all made in advance,
 * because a queue is a partition, and dropping one locks the table that spending inserts into.
 */
export const WEBHOOK_QUEUES = Array.from({ length: 20 }, (_, index) => `webhook-${index}`);

/** pg-boss on a connection of ours. It opens none of its own and sets no timers. */
export function jobsOn(sql: Sql): PgBoss {
  return new PgBoss({
    schema: JOB_SCHEMA,
    supervise: false,
    schedule: false,
    db: {
      executeSql: async (text, values): Promise<{ rows: unknown[] }> => ({
        rows: await sql.query(withoutOwnTransaction(text), values),
      }),
    },
  });
}

/** Installs or upgrades pg-boss's schema, as part of the caller's transaction. */
export async function installJobQueues(transaction: Sql): Promise<void> {
  const jobs = await jobsOn(transaction).start();
  for (const queue of WEBHOOK_QUEUES) await jobs.createQueue(queue);
  await jobs.stop({ graceful: false });
}

/** The COMMIT that ends pg-boss's schema scripts would release the migration lock too early. */
function withoutOwnTransaction(script: string): string {
  return script.replace(/^\s*BEGIN;(.*)COMMIT;\s*$/s, '$1');
}
