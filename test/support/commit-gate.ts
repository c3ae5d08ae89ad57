import pg from 'pg';
import { eventually } from './calls.js';

const GATE_LOCK = 42;

/** Stops every transaction that changes this tenant inside its COMMIT, until `open` is called. */
export async function holdCommits(db, tenantId) {
  const client = new pg.Client(db.url);
  await client.connect();
  await client.query(`
    CREATE OR REPLACE FUNCTION wait_at_gate() RETURNS trigger LANGUAGE plpgsql SET lock_timeout = 0
      AS 'BEGIN PERFORM pg_advisory_xact_lock_shared(${GATE_LOCK}); RETURN NULL; END';
    CREATE CONSTRAINT TRIGGER gate AFTER UPDATE ON tenants DEFERRABLE INITIALLY DEFERRED
      FOR EACH ROW WHEN (NEW.id = '${tenantId}') EXECUTE FUNCTION wait_at_gate()`);
  await client.query('SELECT pg_advisory_lock($1)', [GATE_LOCK]);

  return {
    /** Resolves with the process id of the first connection that waits at the gate. */
    reached: () =>
      eventually(async () => {
        const waiting = await db.query(
          `SELECT pid FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'advisory'`,
        );
        expect(waiting).not.toEqual([]);
        return waiting[0].pid;
      }),

    async open() {
      await client.query('SELECT pg_advisory_unlock($1)', [GATE_LOCK]);
      await client.query('DROP TRIGGER gate ON tenants');
      await client.end();
    },
  };
}
