import { maintain } from '../database/open-installation.js';
import type { Sql } from '../database/sql.js';
import { createDirectories } from './directories.js';
import { REFERENCE_TABLES, TENANT_TABLES } from './placement.js';
import { requireTwoPhaseCommit } from './two-phase-commit.js';

/** Few shards keep batches large. */
export const DEFAULT_SHARDS = 8;

/** Spreads a migrated database over the Citus cluster that it is the coordinator of, all or nothing. */
export function distribute(databaseUrl: string, shards = DEFAULT_SHARDS): Promise<void> {
  return maintain(databaseUrl, async (transaction) => {
    await transaction.query("SET LOCAL citus.multi_shard_modify_mode = 'sequential'");
    await transaction.shards.read(transaction);
    if (!transaction.shards.isDistributed) await spread(transaction, shards);
    await requireTwoPhaseCommit(transaction);
  });
}

async function spread(transaction: Sql, shards: number): Promise<void> {
  const keys = await transaction.query<{ table: string; name: string; definition: string }>(`
    SELECT conrelid::regclass::text AS table, conname AS name, pg_get_constraintdef(oid) AS definition
    FROM pg_constraint WHERE confrelid = 'tenants'::regclass`);
  for (const { table, name } of keys) await transaction.query(`ALTER TABLE ${table} DROP CONSTRAINT ${name}`);
  await createDirectories(transaction);
  await transaction.query(`
    DROP TRIGGER date_history_line ON usage_history;
    SELECT create_distributed_function(oid::regprocedure) FROM pg_proc
    WHERE pronamespace = current_schema()::regnamespace
      AND proname IN ('tallygate_now', 'epoch_ms', 'from_epoch_ms', 'wall_clock_ms', 'day_starting_at')`);
  for (const table of REFERENCE_TABLES) await transaction.query('SELECT create_reference_table($1)', [table]);
  await transaction.query(
    "SELECT create_distributed_table('tenants', 'id', shard_count => $1, colocate_with => 'none')",
    [shards],
  );
  for (const table of TENANT_TABLES)
    await transaction.query("SELECT create_distributed_table($1, 'tenant_id', colocate_with => 'tenants')", [
      table,
    ]);
  for (const { table, name, definition } of keys) {
    const target = TENANT_TABLES.includes(table)
      ? definition
      : definition.replace(' tenants(', ' tenant_directory(');
    await transaction.query(`ALTER TABLE ${table} ADD CONSTRAINT ${name} ${target}`);
  }
}
