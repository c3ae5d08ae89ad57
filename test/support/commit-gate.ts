import pg from 'pg';
import { eventually } from './calls.js';
import { WORKER_URLS } from './database.js';

const GATE_LOCK = 42;

/** Citus puts triggers on shards only when told to, and takes such statements one at a time. */
export async function changeTriggers(db, ...statements) {
  const client = new pg.Client(db.url);
  await client.connect();
  try {
    for (const statement of ['SET citus.enable_unsafe_triggers = on', ...statements])
      await client.query(statement);
  } finally {
    await client.end();
  }
}

/** Stops every transaction that changes this tenant inside its COMMIT, until `open` is called. */
export async function holdCommits(db, tenantId) {
  // The trigger runs, and so waits, on the server that has the row.
  const clients = [db.url, ...WORKER_URLS].map(
    (url) => new pg.Client(Object.assign(new URL(url), { pathname: db.name }).href),
  );
  const onEach = async (text) =>
    (await Promise.all(clients.map((client) => client.query(text)))).flatMap(({ rows }) => rows);
  await changeTriggers(
    db,
    `CREATE OR REPLACE FUNCTION wait_at_gate() RETURNS trigger LANGUAGE plpgsql SET lock_timeout = 0
      AS 'BEGIN PERFORM pg_advisory_xact_lock_shared(${GATE_LOCK}); RETURN NULL; END'`,
    `CREATE CONSTRAINT TRIGGER gate AFTER UPDATE ON tenants DEFERRABLE INITIALLY DEFERRED
      FOR EACH ROW WHEN (NEW.id = '${tenantId}') EXECUTE FUNCTION wait_at_gate()`,
  );
  await Promise.all(clients.map((client) => client.connect()));
  await onEach(`SELECT pg_advisory_lock(${GATE_LOCK})`);

  return {
    /** Resolves with the process id of the first connection that waits at the gate. */
    reached: () =>
      eventually(async () => {
        const waiting = await onEach(
          `SELECT pid FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'advisory'`,
        );
        expect(waiting).not.toEqual([]);
        return waiting[0].pid;
      }),

    async open() {
      await onEach(`SELECT pg_advisory_unlock(${GATE_LOCK})`);
      await changeTriggers(db, 'DROP TRIGGER gate ON tenants');
      await Promise.all(clients.map((client) => client.end()));
    },
  };
}
