import type { MigrationInterface, QueryRunner } from 'typeorm';
import { lockTables } from './lock-tables.js';

const MEMBERS = [
  // Every call rewrites the counters, so each page keeps room for new versions of its rows.
  `CREATE TABLE members (
     tenant_id uuid NOT NULL CONSTRAINT members_tenant REFERENCES tenants ON DELETE CASCADE,
     id text COLLATE "C" NOT NULL,
     uid uuid NOT NULL,
     parent_uid uuid NOT NULL,
     name text,
     kind text COLLATE "C" NOT NULL,
     own_limits json,
     set_by_tenant json,
     disabled_by text,
     expires_at timestamptz,
     is_manager boolean NOT NULL,
     placed_by_member boolean NOT NULL DEFAULT false,
     opened_by uuid,
     alert_emails json,
     metadata json,
     counters json NOT NULL,
     created_at timestamptz NOT NULL DEFAULT tallygate_now(),
     updated_at timestamptz NOT NULL DEFAULT tallygate_now(),
     deleted_at timestamptz,
     PRIMARY KEY (tenant_id, id)
   ) WITH (fillfactor = 70)`,
  'CREATE INDEX members_uid ON members (uid)',
  'CREATE INDEX members_children ON members (parent_uid, id) WHERE deleted_at IS NULL',
  'CREATE INDEX members_kind ON members (kind, tenant_id, id) WHERE deleted_at IS NULL',
  'CREATE INDEX members_expiry ON members (tenant_id, expires_at) WHERE expires_at IS NOT NULL AND deleted_at IS NULL',
  'CREATE INDEX members_opener ON members (opened_by, expires_at) WHERE opened_by IS NOT NULL',
  'CREATE INDEX members_run_expiry ON members (expires_at) WHERE opened_by IS NOT NULL',
];

const MEMBER_HISTORY = [
  `CREATE TABLE member_history (
     tenant_id uuid NOT NULL,
     day_start timestamptz NOT NULL,
     members uuid[] NOT NULL,
     meter text COLLATE "C" NOT NULL,
     feature text COLLATE "C" NOT NULL,
     key_id uuid NOT NULL,
     period_start timestamptz NOT NULL,
     day integer NOT NULL,
     amount bigint NOT NULL,
     credited bigint NOT NULL,
     overage bigint NOT NULL,
     overrun bigint NOT NULL,
     PRIMARY KEY (tenant_id, day_start, members, meter, feature, key_id, period_start)
   ) WITH (fillfactor = 80)`,
  ...[1, 2, 3, 4, 5].map(
    (level) =>
      `CREATE INDEX member_history_level_${level} ON member_history ((members[${level}]), day_start) WHERE members[${level}] IS NOT NULL`,
  ),
];

const COLUMNS = [
  'ALTER TABLE tenants ADD max_members integer, ADD alert_emails json',
  'ALTER TABLE api_keys ADD member text COLLATE "C", ADD is_for_run boolean',
  'CREATE INDEX api_keys_of_member ON api_keys (member, tenant_id, seq) WHERE member IS NOT NULL',
  'CREATE INDEX api_keys_of_runs ON api_keys (expires_at) WHERE is_for_run',
  'ALTER TABLE reservations ADD members json',
  'ALTER TABLE sessions ADD member text COLLATE "C"',
];

export class Members1798502400000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    const statements = [
      lockTables(['tenants', 'api_keys', 'reservations', 'sessions']),
      ...COLUMNS,
      ...MEMBERS,
      ...MEMBER_HISTORY,
    ];
    // One by one, because Citus passes the whole text of a statement on to its workers.
    for (const statement of statements) await runner.query(statement);
  }

  down(): Promise<void> {
    return Promise.reject(new Error('A member’s key would open its whole tenant. Restore a backup instead.'));
  }
}
