import type { QueryRunner } from 'typeorm';

const SMALL_TABLE_BYTES = 1024 * 1024;

/** On Citus the coordinator's own table is empty, whatever the shards hold, so none counts as small. */
const IS_SMALL = `
  SELECT pg_relation_size($1::regclass) <= $2 AND to_regclass('two_phase_marker') IS NULL AS is_small`;

/** An index for speed alone: every statement is right without it. */
export interface OnlineIndex {
  table: string;
  name: string;
  keys: string;
  /** The predicate of a partial index. */
  where?: string;
}

/** What follows the table's name in CREATE INDEX. */
export function definitionOf({ keys, where }: OnlineIndex): string {
  return where ? `(${keys}) WHERE ${where}` : `(${keys})`;
}

/** A migration blocks a table's writers until it commits, so it leaves large tables to `IndexBuilder`. */
export async function createOnSmallTables(runner: QueryRunner, indexes: OnlineIndex[]): Promise<void> {
  for (const index of indexes) {
    const { table, name } = index;
    const [{ is_small }] = (await runner.query(IS_SMALL, [table, SMALL_TABLE_BYTES])) as [
      { is_small: boolean },
    ];
    if (is_small) await runner.query(`CREATE INDEX ${name} ON ${table} ${definitionOf(index)}`);
  }
}
