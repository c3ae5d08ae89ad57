import { findOnShards, type PlainValue } from './shards/find-on-shards.js';
import type { Sql } from './sql.js';
import type { Pruning, PruningRun } from './table.js';
import { forEachShard } from './shards/workers.js';

export const ROWS_PER_STATEMENT = 2000;

/** What a directory on the coordinator holds for a sharded table. Only for rows that are of no use once they are due. */
export interface DirectoryEntries {
  /** An expression over a row, as text. */
  identifier: string;
  remove(sql: Sql, identifiers: string[]): Promise<void>;
}

/** The usual pruning: once a minute, it deletes the rows that meet the condition, in which `$1` is the cut-off. */
export function deleteWhere(
  condition: string,
  cutOff: (run: PruningRun) => PlainValue | Promise<PlainValue>,
  entries?: DirectoryEntries,
): Pruning {
  return {
    intervalMs: 60_000,
    async *steps(run): AsyncIterator<void> {
      const { name, placement } = run.table;
      const values = [await cutOff(run)];
      const remove = (): Promise<number> =>
        placement === 'tenant shard'
          ? deleteSomeOnShards(run.sql, name, condition, values, ROWS_PER_STATEMENT, entries)
          : deleteSome(run.sql, name, condition, values, ROWS_PER_STATEMENT);
      while ((await remove()) >= ROWS_PER_STATEMENT) yield;
    },
  };
}

/** A cut-off for `deleteWhere`. */
export function daysAgo(days: number): (run: PruningRun) => Date {
  return ({ now }) => new Date(now - days * 86_400_000);
}

/**
 * Deletes at most `limit` rows that meet a condition, and returns how many. It skips locked rows: they are in use,
 * or another replica is deleting them. A table that Citus distributes needs `ofShard`, a condition that
 * names tenants of one shard.
 */
export async function deleteSome(
  sql: Sql,
  table: string,
  condition: string,
  values: unknown[],
  limit: number,
  ofShard = 'true',
): Promise<number> {
  const deleted = await sql.query(
    `DELETE FROM ${table} WHERE ${ofShard} AND ctid = ANY(ARRAY(
       SELECT ctid FROM ${table} WHERE ${ofShard} AND ${condition} LIMIT ${limit} FOR UPDATE SKIP LOCKED
     )) RETURNING 1`,
    values,
  );
  return deleted.length;
}

/** `deleteSome` for the rows of all tenants. It passes over a lost worker, and may then delete `limit` from each shard. */
async function deleteSomeOnShards(
  sql: Sql,
  table: string,
  condition: string,
  values: PlainValue[],
  limit: number,
  entries: DirectoryEntries | undefined,
): Promise<number> {
  if (!sql.shards.isDistributed) return deleteSome(sql, table, condition, values, limit);
  const found = await findOnShards<{ tenant_id: string; place: string; entry: string }>(
    sql,
    table,
    (from) => `SELECT tenant_id, ctid::text AS place, ${entries?.identifier ?? 'NULL'} AS entry
      FROM ${from} WHERE ${condition} LIMIT ${limit}`,
    values,
  );
  // The entries go first: after a crash in between, the rows are still there to be found.
  if (found.length > 0)
    await entries?.remove(
      sql,
      found.map(({ entry }) => entry),
    );
  // Citus locks rows only on one shard at a time. The condition stays, because a place may hold another row by now.
  const ofShard = `tenant_id = ANY($${values.length + 1}::uuid[])`;
  const atPlaces = `ctid = ANY($${values.length + 2}::tid[]) AND ${condition}`;
  let deleted = 0;
  await forEachShard(
    sql.shards.group(found, (row) => row.tenant_id),
    async (rows) => {
      const tenantIds = [...new Set(rows.map((row) => row.tenant_id))];
      const named = [...values, tenantIds, rows.map(({ place }) => place)];
      deleted += await deleteSome(sql, table, atPlaces, named, limit, ofShard);
    },
  );
  return deleted;
}
