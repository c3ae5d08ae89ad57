import type { MigrationInterface, QueryRunner } from 'typeorm';

export class Sessions1797724820000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      CREATE TABLE sessions (
        digest text PRIMARY KEY,
        kind text NOT NULL,
        tenant_id uuid CONSTRAINT sessions_tenant REFERENCES tenants ON DELETE CASCADE,
        key_id uuid,
        operator_id uuid CONSTRAINT sessions_operator REFERENCES operators ON DELETE CASCADE,
        expires_at timestamptz NOT NULL
      );
      CREATE INDEX sessions_by_tenant ON sessions (tenant_id);
      CREATE INDEX sessions_expiry ON sessions (expires_at);
    `);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query('DROP TABLE sessions');
  }
}
