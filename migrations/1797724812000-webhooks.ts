import type { MigrationInterface, QueryRunner } from 'typeorm';

export class Webhooks1797724812000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      CREATE TABLE webhooks (
        id uuid PRIMARY KEY,
        seq bigserial,
        queue text NOT NULL,
        url text NOT NULL,
        sealed_target text NOT NULL,
        events text[],
        disabled_at timestamptz,
        created_at timestamptz NOT NULL DEFAULT tallygate_now()
      );
      CREATE UNIQUE INDEX webhooks_queue ON webhooks (queue);

      CREATE TABLE webhook_deliveries (
        id uuid PRIMARY KEY,
        seq bigserial,
        webhook_id uuid NOT NULL,
        type text NOT NULL,
        data json NOT NULL,
        status text NOT NULL DEFAULT 'pending',
        job_id uuid,
        attempts integer NOT NULL DEFAULT 0,
        retries integer NOT NULL DEFAULT 0,
        response_status integer,
        error text,
        next_attempt_at timestamptz,
        finished_at timestamptz,
        created_at timestamptz NOT NULL DEFAULT tallygate_now()
      );
      CREATE INDEX webhook_deliveries_list ON webhook_deliveries (webhook_id, seq);
      CREATE INDEX webhook_deliveries_pending ON webhook_deliveries (webhook_id, seq) WHERE status = 'pending';
      CREATE INDEX webhook_deliveries_finished ON webhook_deliveries (finished_at);
    `);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query('DROP TABLE webhook_deliveries, webhooks');
  }
}
