import pg from 'pg';
import { DatabaseUnavailable } from '../database-errors.js';
import type { Sql } from '../sql.js';

export type PlainValue = string | number | Date | null;

/** What `run_command_on_shards` does, for one worker, so that another's silence does not hold it up. */
const ASK_WORKER = `
  SELECT success, result FROM (
    SELECT array_agg(nodename) AS hosts, array_agg(nodeport) AS ports,
      array_agg($3::text || shard_name(logicalrelid, shardid) || $4::text) AS commands
    FROM pg_dist_shard JOIN pg_dist_placement USING (shardid) JOIN pg_dist_node USING (groupid)
    WHERE logicalrelid = $1::regclass AND groupid = $2 AND noderole = 'primary'
  ) AS shards, master_run_on_worker(hosts, ports, commands, true)`;

/**
 * Finds background work among all tenants' rows, outside a transaction. Citus fails such a read if one worker is lost,
 * and has no way to name a shard in it. So then each worker is asked by itself, and the answer is the rows of the shards
 * that replied: ORDER BY and LIMIT hold for each of them, and values come as JSON has them.
 *
 * `select` names the table once, and calls none of our functions.
 */
export async function findOnShards<Row>(
  sql: Sql,
  table: string,
  select: (from: string) => string,
  values: PlainValue[],
): Promise<Row[]> {
  try {
    return await sql.query<Row>(select(table), values);
  } catch (error) {
    if (!sql.shards.isDistributed || !(error instanceof DatabaseUnavailable)) throw error;
    const command = `SELECT coalesce(json_agg(found), '[]') FROM (${select('\0')}) AS found`;
    const aroundShard = command.split('\0').map((part) => withLiterals(part, values));
    const answers: string[] = [];
    for (const node of new Set(sql.shards.all.map((shard) => shard.node))) {
      const replies = await sql
        .query<{ success: boolean; result: string }>(ASK_WORKER, [table, node, ...aroundShard])
        .catch(() => []);
      for (const { success, result } of replies) if (success) answers.push(result);
    }
    if (answers.length === 0) throw error;
    return answers.flatMap((answer) => JSON.parse(answer) as Row[]);
  }
}

/** A command for a worker takes no parameters. */
function withLiterals(text: string, values: PlainValue[]): string {
  return text.replaceAll(/\$(\d+)/g, (_, position: string) => {
    const value = values[Number(position) - 1] ?? null;
    if (value === null) return 'NULL';
    return pg.escapeLiteral(value instanceof Date ? value.toISOString() : String(value));
  });
}
