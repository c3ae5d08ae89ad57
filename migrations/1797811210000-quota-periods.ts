import type { MigrationInterface, QueryRunner } from 'typeorm';

/** Each constraint refuses a write by release 1 that would drop or ignore something new. */
export class QuotaPeriods1797811210000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      ALTER TABLE plans
        ADD COLUMN entitlements json,
        ADD COLUMN caps_concurrency boolean NOT NULL DEFAULT false,
        ADD CONSTRAINT plans_keep_concurrency CHECK (NOT caps_concurrency OR definition -> 'max_concurrent' IS NOT NULL);

      ALTER TABLE gateway_rules
        ADD COLUMN is_restricted boolean NOT NULL DEFAULT false,
        ADD CONSTRAINT gateway_rules_keep_restrictions CHECK (NOT is_restricted OR definition -> 'restricted' IS NOT NULL);

      -- No row has a version yet, so none is read while the table is locked.
      ALTER TABLE tenants
        ADD COLUMN entitlements json,
        ADD COLUMN max_concurrent integer,
        ADD COLUMN billing_anchor_month smallint,
        ADD COLUMN counters_version smallint,
        ADD CONSTRAINT tenants_keep_counters CHECK (counters_version IS NULL OR counters -> 'version' IS NOT NULL) NOT VALID;
    `);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query(`
      ALTER TABLE tenants DROP entitlements, DROP max_concurrent, DROP billing_anchor_month, DROP counters_version;
      ALTER TABLE gateway_rules DROP is_restricted;
      ALTER TABLE plans DROP entitlements, DROP caps_concurrency;
    `);
  }
}
