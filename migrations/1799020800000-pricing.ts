import type { MigrationInterface, QueryRunner } from 'typeorm';
import { createOnSmallTables, type OnlineIndex } from '../src/database/indexes/online-index.js';
import { lockTables } from './lock-tables.js';

export const PRICING_INDEXES: OnlineIndex[] = [
  { table: 'tenants', name: 'tenants_priced', keys: 'period_end', where: 'pricing IS NOT NULL' },
  { table: 'tenants', name: 'tenants_plan_period', keys: 'plan_name, period_end' },
];

/** The tenants' new columns have no default, so adding them reads and rewrites no row. */
const STATEMENTS = [
  lockTables(['tenants', 'plans']),
  'ALTER TABLE tenants ADD pricing json, ADD overage_caps json, ADD own_overage_caps json',
  'ALTER TABLE plans ADD outlasts_periods boolean NOT NULL DEFAULT false',
  `CREATE TABLE former_plans (
     seq bigserial PRIMARY KEY,
     name text NOT NULL CONSTRAINT former_plans_plan REFERENCES plans ON DELETE CASCADE,
     until timestamptz NOT NULL,
     definition json
   )`,
  'CREATE INDEX former_plans_until ON former_plans (name, until)',
  `CREATE TABLE ended_periods (
     tenant_id uuid,
     period_end timestamptz,
     is_priced boolean NOT NULL,
     state json,
     statement json,
     PRIMARY KEY (tenant_id, period_end)
   )`,
  'CREATE INDEX ended_periods_open ON ended_periods (is_priced, period_end) WHERE statement IS NULL',
  'CREATE INDEX ended_periods_priced ON ended_periods (period_end, tenant_id) WHERE is_priced',
];

export class Pricing1799020800000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    for (const statement of STATEMENTS) await runner.query(statement);
    await createOnSmallTables(runner, PRICING_INDEXES);
  }

  down(): Promise<void> {
    return Promise.reject(new Error('Statements would be lost. Restore a backup instead.'));
  }
}
