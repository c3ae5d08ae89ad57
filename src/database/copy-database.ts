import pg from 'pg';
import { SetupError } from '../config/setup-error.js';
import { JOB_SCHEMA } from './job-queues.js';

/** Small, because one row may hold an OpenAPI document of a megabyte. */
const ROWS_PER_FETCH = 200;
const SCHEMAS = ['public', JOB_SCHEMA];
/** They describe the schema, which the target has from its own migrations. */
const LEFT_ALONE = ['migrations', `${JOB_SCHEMA}.version`, `${JOB_SCHEMA}.queue`];
/** Migrations put defaults in them, which the copy replaces. */
const PREFILLED = ['catalog', 'gateway_rules'];

/** Partitions count as tables. No table that has a foreign key is the target of one, so two ranks are enough. */
const LIST_TABLES = `
  SELECT oid::regclass::text AS name FROM pg_class
  WHERE relkind = 'r' AND relnamespace = ANY($1::regnamespace[]) AND oid <> ALL($2::regclass[])
  ORDER BY EXISTS (SELECT FROM pg_constraint WHERE conrelid = pg_class.oid AND contype = 'f'), relname`;

const LIST_SEQUENCES = `
  SELECT format('%I.%I', schemaname, sequencename) AS name, last_value FROM pg_sequences
  WHERE schemaname = ANY($1) AND last_value IS NOT NULL`;

/**
 * Copies every row, all or none, between two databases that this release has migrated, and returns how many.
 * Unlike pg_dump's output, rows also load into an older PostgreSQL. Nothing may write to the source meanwhile.
 */
export async function copyDatabase(sourceUrl: string, targetUrl: string): Promise<number> {
  const [source, target] = [new pg.Client(sourceUrl), new pg.Client(targetUrl)];
  try {
    for (const client of [source, target]) {
      // A broken connection also fails the next statement, which is where it is reported.
      client.on('error', () => undefined);
      await client.connect();
      await client.query('BEGIN; SET LOCAL statement_timeout = 0');
    }
    const { rows } = await source.query<{ name: string }>(LIST_TABLES, [SCHEMAS, LEFT_ALONE]);
    const tables = rows.map(({ name }) => name);
    await claimUnused(target, tables);
    let copied = 0;
    for (const table of tables) copied += await copyTable(source, target, table);
    await copySequences(source, target);
    await target.query(`ANALYZE ${tables.join()}`);
    await target.query('COMMIT');
    return copied;
  } finally {
    await Promise.all([source.end(), target.end()]);
  }
}

async function claimUnused(target: pg.Client, tables: string[]): Promise<void> {
  await target.query(`SET LOCAL lock_timeout = '10s'; LOCK ${tables.join()} IN EXCLUSIVE MODE`);
  for (const table of tables.filter((name) => !PREFILLED.includes(name))) {
    const { rowCount } = await target.query(`SELECT FROM ${table} LIMIT 1`);
    if (rowCount) throw new SetupError(`The target already has rows in ${table}. Use an empty database.`);
  }
  for (const table of PREFILLED) await target.query(`DELETE FROM ${table}`);
}

/** A row travels as PostgreSQL's own text for it, so no value passes through a JavaScript type. */
async function copyTable(source: pg.Client, target: pg.Client, table: string): Promise<number> {
  await source.query(`DECLARE remaining CURSOR FOR SELECT ROW(whole.*)::text FROM ${table} whole`);
  let copied = 0;
  for (;;) {
    const { rows } = await source.query<{ row: string }>(`FETCH ${ROWS_PER_FETCH} FROM remaining`);
    if (rows.length === 0) break;
    await target.query(`INSERT INTO ${table} SELECT * FROM unnest($1::${table}[])`, [
      rows.map(({ row }) => row),
    ]);
    copied += rows.length;
  }
  await source.query('CLOSE remaining');
  return copied;
}

async function copySequences(source: pg.Client, target: pg.Client): Promise<void> {
  const { rows } = await source.query<{ name: string; last_value: string }>(LIST_SEQUENCES, [SCHEMAS]);
  for (const { name, last_value } of rows) await target.query('SELECT setval($1, $2)', [name, last_value]);
}
