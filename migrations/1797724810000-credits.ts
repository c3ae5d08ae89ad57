import type { MigrationInterface, QueryRunner } from 'typeorm';

export class Credits1797724810000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      CREATE TABLE credit_grants (
        tenant_id uuid NOT NULL CONSTRAINT credit_grants_tenant REFERENCES tenants ON DELETE CASCADE,
        id uuid NOT NULL,
        seq bigserial,
        meter text NOT NULL,
        amount bigint NOT NULL,
        expires_at timestamptz,
        idempotency_key text,
        created_at timestamptz NOT NULL DEFAULT tallygate_now(),
        PRIMARY KEY (tenant_id, id)
      );

      ALTER TABLE usage_history
        ADD COLUMN credited bigint NOT NULL DEFAULT 0,
        ADD COLUMN overage bigint NOT NULL DEFAULT 0;
    `);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query('DROP TABLE credit_grants; ALTER TABLE usage_history DROP credited, DROP overage');
  }
}
