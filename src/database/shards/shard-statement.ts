import { prepared, type PreparedStatement, type Sql } from '../sql.js';

/** A condition that a column holds one of the statement's tenants. */
export type AmongTenants = (column: string) => string;

export type ShardStatement = <Row = never>(
  sql: Sql,
  tenantIds: string[],
  values: unknown[],
) => Promise<Row[]>;

/**
 * A statement about tenants of one shard, who are named in arrays or JSON where Citus cannot see them. With `among` on
 * each table, Citus sends it whole to that shard's worker. Plain PostgreSQL goes without, because its planner would
 * probe the index with the whole list for every row.
 */
export function shardStatement(text: (among: AmongTenants) => string): ShardStatement {
  const plain = prepared(text(() => 'true'));
  let distributed: PreparedStatement | undefined;
  return (sql, tenantIds, values) => {
    if (!sql.shards.isDistributed) return sql.query(plain, values);
    distributed ??= prepared(text((column) => `${column} = ANY($${values.length + 1}::uuid[])`));
    return sql.query(distributed, [...values, tenantIds]);
  };
}
