import type { MigrationInterface, QueryRunner } from 'typeorm';

export class Stripe1797724811000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      ALTER TABLE tenants
        ADD COLUMN suspended_by text,
        ADD COLUMN stripe_customer_id text,
        ADD COLUMN billing_anchor_second integer NOT NULL DEFAULT 0;
      UPDATE tenants SET suspended_by = 'operator' WHERE status = 'suspended';
      CREATE UNIQUE INDEX tenants_stripe_customer ON tenants (stripe_customer_id);

      CREATE TABLE stripe_customers (
        id text PRIMARY KEY,
        fetches_begun bigint NOT NULL,
        fetch_kept bigint NOT NULL DEFAULT 0,
        subscriptions json,
        followed json
      );

      CREATE TABLE stripe_events (
        id text PRIMARY KEY,
        seq bigserial,
        type text NOT NULL,
        customer_id text NOT NULL,
        tenant_id uuid,
        outcome text NOT NULL,
        detail text,
        received_at timestamptz NOT NULL DEFAULT tallygate_now()
      );
      CREATE INDEX stripe_events_seq ON stripe_events (seq);
      CREATE INDEX stripe_events_received ON stripe_events (received_at);

      CREATE TABLE stripe_overage (
        seq bigserial PRIMARY KEY,
        tenant_id uuid NOT NULL,
        meter text NOT NULL,
        period_start timestamptz NOT NULL,
        period_end timestamptz NOT NULL,
        event_name text NOT NULL,
        customer_id text NOT NULL,
        charged bigint NOT NULL,
        submitted bigint NOT NULL DEFAULT 0,
        sent bigint NOT NULL DEFAULT 0,
        last_charged_at timestamptz NOT NULL,
        waiting_since timestamptz
      );
      CREATE UNIQUE INDEX stripe_overage_line ON stripe_overage (tenant_id, meter, period_start, event_name, customer_id);
      CREATE INDEX stripe_overage_waiting ON stripe_overage (waiting_since) WHERE waiting_since IS NOT NULL;

      CREATE TABLE stripe_submissions (
        id uuid PRIMARY KEY,
        overage_seq bigint NOT NULL,
        customer_id text NOT NULL,
        event_name text NOT NULL,
        value bigint NOT NULL,
        charged_at timestamptz NOT NULL,
        state text NOT NULL,
        attempts integer NOT NULL DEFAULT 0,
        due_at timestamptz NOT NULL,
        in_doubt_since timestamptz,
        last_error text
      );
      CREATE UNIQUE INDEX stripe_submissions_one_pending ON stripe_submissions (customer_id, event_name) WHERE state = 'pending';
      CREATE INDEX stripe_submissions_due ON stripe_submissions (due_at) WHERE state = 'pending';
      CREATE INDEX stripe_submissions_overage ON stripe_submissions (overage_seq);
    `);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query(`
      DROP TABLE stripe_submissions, stripe_overage, stripe_events, stripe_customers;
      ALTER TABLE tenants DROP suspended_by, DROP stripe_customer_id, DROP billing_anchor_second;
    `);
  }
}
