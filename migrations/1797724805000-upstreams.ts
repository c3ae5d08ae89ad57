import type { MigrationInterface, QueryRunner } from 'typeorm';

export class Upstreams1797724805000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      CREATE TABLE upstreams (
        name text PRIMARY KEY,
        seq bigserial,
        definition json NOT NULL,
        sealed_headers text,
        created_at timestamptz NOT NULL DEFAULT tallygate_now(),
        updated_at timestamptz NOT NULL DEFAULT tallygate_now()
      );
    `);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query('DROP TABLE upstreams');
  }
}
