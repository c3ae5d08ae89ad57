import type { MigrationInterface, QueryRunner } from 'typeorm';
import { createOnSmallTables, type OnlineIndex } from '../src/database/indexes/online-index.js';

const BARE_NAME = `regexp_replace(normalize(coalesce(name, external_id), NFD), '[\u0300-\u036f]', '', 'g')`;

export const TENANT_LIST_INDEXES: OnlineIndex[] = [
  {
    table: 'tenants',
    name: 'tenants_name',
    keys: `(coalesce(left(lower(${BARE_NAME}), 100), chr(1114111))) COLLATE "C", seq`,
  },
  { table: 'api_keys', name: 'api_keys_prefix', keys: 'prefix' },
];

export class TenantList1797811218000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await createOnSmallTables(runner, TENANT_LIST_INDEXES);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query('DROP INDEX IF EXISTS tenants_name, api_keys_prefix');
  }
}
