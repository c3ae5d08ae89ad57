import { DatabaseUnavailable } from '../database-errors.js';
import type { Sql } from '../sql.js';

const AGE_OF_OLDEST = `
  SELECT coalesce(ceil(date_part('epoch', now() - min(prepared)) * 1000), 0)::bigint
  FROM pg_prepared_xacts WHERE database = current_database()`;

/**
 * For how long the oldest two-phase commit has been unfinished on a worker. One that a crash interrupted is completed
 * by Citus's recovery, so its rows can appear long after they were written.
 */
export async function longestInDoubtMs(sql: Sql): Promise<number> {
  if (!sql.shards.isDistributed) return 0;
  const replies = await sql.query<{ success: boolean; result: string }>(
    'SELECT success, result FROM run_command_on_workers($1)',
    [AGE_OF_OLDEST],
  );
  const failed = replies.find(({ success }) => !success);
  if (failed) throw new DatabaseUnavailable(failed.result);
  return Math.max(0, ...replies.map(({ result }) => Number(result)));
}
