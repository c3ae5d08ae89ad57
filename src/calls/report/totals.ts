import type { Sql } from '../../database/sql.js';

/** A table into which the log is summed, oldest call first. */
export interface Totals {
  /** The name of the background task that sums it. */
  task: string;
  /** The table whose one row says how far that has come. */
  progress: string;
  /** The statements that add the calls from `$1` until `$2`, both in epoch milliseconds. */
  add: string[];
}

/** Exactly the calls before this time are in the totals. */
export async function summedUntil(sql: Sql, { progress }: Totals): Promise<number> {
  const [row] = await sql.query<{ summed_until: number }>(`SELECT summed_until FROM ${progress} WHERE id`);
  return row?.summed_until ?? 0;
}
