import type { Sql } from '../sql.js';

/**
 * Citus commits in one phase when a transaction wrote to one worker, even if it also wrote to an ordinary table of the
 * coordinator, so a crash could keep half. A write to a table that Citus manages on the coordinator makes it use two
 * phases, with the coordinator's own commit as the decision. Every ordinary table gets a trigger that makes such a write.
 */
export async function requireTwoPhaseCommit(transaction: Sql): Promise<void> {
  await transaction.query(`
    DO $$ DECLARE unguarded regclass; BEGIN
      IF to_regclass('two_phase_marker') IS NULL THEN
        CREATE TABLE two_phase_marker (never_filled boolean);
        PERFORM citus_add_local_table_to_metadata('two_phase_marker');
        CREATE FUNCTION commit_in_two_phases() RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT AS
          'BEGIN DELETE FROM two_phase_marker; RETURN NULL; END';
      END IF;
      FOR unguarded IN
        SELECT oid FROM pg_class WHERE relnamespace = current_schema()::regnamespace AND relkind = 'r'
          AND oid NOT IN (SELECT logicalrelid FROM pg_dist_partition) AND NOT relation_is_a_known_shard(oid)
          AND oid NOT IN (SELECT tgrelid FROM pg_trigger WHERE tgname = 'commit_in_two_phases')
      LOOP
        EXECUTE format('CREATE TRIGGER commit_in_two_phases BEFORE INSERT OR UPDATE OR DELETE ON %s
          FOR EACH STATEMENT EXECUTE FUNCTION commit_in_two_phases()', unguarded);
      END LOOP;
    END $$`);
}
