import type { MigrationInterface, QueryRunner } from 'typeorm';
import { createOnSmallTables, type OnlineIndex } from '../src/database/indexes/online-index.js';
import { lockTables } from './lock-tables.js';

export const MEMBER_CALL_INDEXES: OnlineIndex[] = [1, 2, 3, 4, 5].map((level) => ({
  table: 'calls',
  name: `calls_member_level_${level}`,
  keys: `(members[${level}]), at, id`,
  where: `members[${level}] IS NOT NULL`,
}));

/** The log's new columns have no default, so adding them reads and rewrites no entry. */
export class MemberCalls1798761600000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(lockTables(['calls', 'cost_totals']));
    await runner.query('ALTER TABLE calls ADD members uuid[], ADD filed_under uuid');
    await runner.query(`
      ALTER TABLE cost_totals ADD parent text COLLATE "C" NOT NULL DEFAULT '', DROP CONSTRAINT cost_totals_pkey,
        ADD PRIMARY KEY (day, tenant_id, key_id, member, parent, model, feature)`);
    await createOnSmallTables(runner, MEMBER_CALL_INDEXES);
  }

  down(): Promise<void> {
    return Promise.reject(new Error('Calls would lose their members. Restore a backup instead.'));
  }
}
