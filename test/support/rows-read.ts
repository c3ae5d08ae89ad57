import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';

const OTHER_CONNECTIONS = `FROM pg_stat_activity
  WHERE datname = current_database() AND backend_type = 'client backend' AND pid <> pg_backend_pid()`;

/** A connection reports its counts late, but always as it ends. The pools open new ones. */
async function countsSoFar(url) {
  const client = new pg.Client(url);
  await client.connect();
  try {
    const ended = await client.query(`SELECT pid, pg_terminate_backend(pid) ${OTHER_CONNECTIONS}`);
    const pids = ended.rows.map(({ pid }) => pid);
    do await client.query('SELECT pg_sleep(0.02)');
    while ((await client.query(`SELECT ${OTHER_CONNECTIONS} AND pid = ANY($1)`, [pids])).rowCount > 0);
    const { rows } = await client.query(`
      SELECT relname, (seq_tup_read + coalesce(
        (SELECT sum(idx_tup_read) FROM pg_stat_user_indexes i WHERE i.relid = t.relid), 0))::int AS count
      FROM pg_stat_user_tables t WHERE schemaname = current_schema()`);
    return Object.fromEntries(rows.map(({ relname, count }) => [relname, count]));
  } finally {
    await client.end();
  }
}

/**
 * A transaction that is open in any database of the server, such as another test's, keeps our old row versions
 * alive, and their index entries count as read. Waiting keeps those of earlier work out of the count.
 */
async function outlastOpenTransactions(db) {
  const [{ id }] = await db.query('SELECT pg_current_xact_id() AS id');
  const haveEnded = 'SELECT WHERE pg_snapshot_xmin(pg_current_snapshot()) > $1::xid8';
  while ((await db.query(haveEnded, [id])).length === 0) await sleep(20);
}

/**
 * By table, the rows and index entries that PostgreSQL read in a test's database during `work`, such as
 * `{ tenants: 3, api_keys: 1, plans: 0 }`. It closes that database's connections before and after.
 */
export async function rowsRead(db, work) {
  await outlastOpenTransactions(db);
  const before = await countsSoFar(db.url);
  await work();
  const after = await countsSoFar(db.url);
  return Object.fromEntries(Object.entries(after).map(([table, count]) => [table, count - before[table]]));
}

/** The tables of which more than `most` rows were read, so that a failure names them. */
export function tablesOver(counts, most) {
  return Object.fromEntries(Object.entries(counts).filter(([, count]) => count > most));
}
