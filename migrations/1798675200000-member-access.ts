import type { MigrationInterface, QueryRunner } from 'typeorm';
import { createOnSmallTables, type OnlineIndex } from '../src/database/indexes/online-index.js';
import { lockTables } from './lock-tables.js';

/** It takes over from `api_keys_by_end`, which replicas of 0.2.0 still use. */
export const MEMBER_ACCESS_INDEXES: OnlineIndex[] = [
  {
    table: 'api_keys',
    name: 'api_keys_counted',
    keys: "(CASE WHEN is_for_run IS NULL THEN CAST(tenant_id AS text) END), least(revoked_at, expires_at, 'infinity')",
  },
];

const STATEMENTS = [
  lockTables(['api_keys', 'members', 'sessions', 'operators']),
  'DROP INDEX api_keys_in_order',
  'CREATE INDEX api_keys_in_order ON api_keys (tenant_id, seq) WHERE seq > 0 AND is_for_run IS NULL',
  'CREATE INDEX members_lasting_children ON members (parent_uid) WHERE opened_by IS NULL',
  'DROP INDEX sessions_by_tenant',
  'CREATE INDEX sessions_by_tenant ON sessions (tenant_id, member)',
  'DROP TRIGGER outdate_service_tokens ON operators',
  `CREATE TRIGGER outdate_service_tokens AFTER DELETE ON operators
     FOR EACH ROW WHEN (OLD.role IN ('service', 'provisioner')) EXECUTE FUNCTION outdate_service_tokens()`,
];

export class MemberAccess1798675200000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    // One by one, because Citus passes the whole text of a statement on to its workers.
    for (const statement of STATEMENTS) await runner.query(statement);
    await createOnSmallTables(runner, MEMBER_ACCESS_INDEXES);
  }

  down(): Promise<void> {
    return Promise.reject(new Error('A deleted provisioner would go on spending. Restore a backup instead.'));
  }
}
