import type { MigrationInterface, QueryRunner } from 'typeorm';

export class Checkouts1797724821000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      CREATE TABLE checkouts (
        id uuid PRIMARY KEY,
        buyer text NOT NULL,
        address text,
        session_id text,
        is_closed boolean NOT NULL DEFAULT false,
        created_at timestamptz NOT NULL
      );
      CREATE INDEX checkouts_by_buyer ON checkouts (buyer, created_at);
      CREATE INDEX checkouts_by_age ON checkouts (created_at);
    `);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query('DROP TABLE checkouts');
  }
}
