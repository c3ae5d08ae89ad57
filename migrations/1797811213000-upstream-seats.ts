import type { MigrationInterface, QueryRunner } from 'typeorm';

export class UpstreamSeats1797811213000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      ALTER TABLE plans ADD COLUMN queue_terms json;

      -- A row is rewritten many times a second while calls wait, so its page keeps room for that.
      CREATE TABLE upstream_seats (
        upstream text PRIMARY KEY CONSTRAINT upstream_seats_upstream REFERENCES upstreams ON DELETE CASCADE,
        revision uuid NOT NULL,
        seats json NOT NULL
      ) WITH (fillfactor = 20);
    `);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query('DROP TABLE upstream_seats; ALTER TABLE plans DROP queue_terms');
  }
}
