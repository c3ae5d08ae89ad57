import type { MigrationInterface, QueryRunner } from 'typeorm';
import { lockTables } from './lock-tables.js';

const STATEMENTS = [
  lockTables(['webhooks', 'webhook_deliveries']),
  "ALTER TABLE webhooks ADD format text NOT NULL DEFAULT 'standard'",
  'ALTER TABLE webhook_deliveries ADD recipient text, ALTER webhook_id DROP NOT NULL',
  `CREATE TABLE mail_counts (
     day_start timestamptz NOT NULL,
     tenant_id uuid NOT NULL,
     is_for_members boolean NOT NULL,
     count integer NOT NULL,
     PRIMARY KEY (day_start, tenant_id, is_for_members)
   )`,
  `CREATE TABLE upstream_outages (
     upstream text PRIMARY KEY,
     started_at timestamptz NOT NULL,
     failed_at timestamptz NOT NULL,
     recovered_at timestamptz,
     in_a_row integer NOT NULL
   )`,
];

export class Alerts1798588800000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    for (const statement of STATEMENTS) await runner.query(statement);
  }

  down(): Promise<void> {
    return Promise.reject(new Error('Slack’s URLs would be shown in full. Restore a backup instead.'));
  }
}
