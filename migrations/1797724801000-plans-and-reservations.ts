import type { MigrationInterface, QueryRunner } from 'typeorm';

export class PlansAndReservations1797724801000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      CREATE TABLE catalog (version bigint PRIMARY KEY);
      INSERT INTO catalog VALUES (0);

      CREATE TABLE plans (
        name text PRIMARY KEY,
        seq bigserial,
        definition json NOT NULL,
        created_at timestamptz NOT NULL DEFAULT tallygate_now(),
        updated_at timestamptz NOT NULL DEFAULT tallygate_now()
      );

      CREATE TABLE key_tallies (
        tenant_id uuid NOT NULL CONSTRAINT key_tallies_tenant REFERENCES tenants ON DELETE CASCADE,
        allowance_id uuid NOT NULL,
        tally json NOT NULL,
        PRIMARY KEY (tenant_id, allowance_id)
      ) WITH (fillfactor = 70);

      CREATE TABLE reservations (
        tenant_id uuid NOT NULL CONSTRAINT reservations_tenant REFERENCES tenants ON DELETE CASCADE,
        id uuid NOT NULL,
        key_id uuid NOT NULL,
        state text NOT NULL,
        cost json NOT NULL,
        settlement json,
        expires_at timestamptz NOT NULL,
        PRIMARY KEY (tenant_id, id)
      );
      CREATE INDEX reservations_open ON reservations (tenant_id, expires_at) WHERE state = 'open';
      CREATE INDEX reservations_expiry ON reservations (expires_at);

      CREATE TABLE idempotency_records (
        tenant_id uuid NOT NULL,
        key text COLLATE "C" NOT NULL,
        fingerprint text NOT NULL,
        answer json NOT NULL,
        expires_at timestamptz NOT NULL,
        PRIMARY KEY (tenant_id, key)
      );
      CREATE INDEX idempotency_records_expiry ON idempotency_records (expires_at);

      -- History and audit outlive their tenant, so they have no foreign key.
      CREATE TABLE usage_history (
        tenant_id uuid NOT NULL,
        day_start timestamptz NOT NULL,
        meter text COLLATE "C" NOT NULL,
        feature text COLLATE "C" NOT NULL,
        key_id uuid NOT NULL,
        period_start timestamptz NOT NULL,
        amount bigint NOT NULL,
        overrun bigint NOT NULL,
        PRIMARY KEY (tenant_id, day_start, meter, feature, key_id, period_start)
      ) WITH (fillfactor = 85);

      CREATE TABLE operators (
        id uuid PRIMARY KEY,
        seq bigserial,
        name text NOT NULL,
        role text NOT NULL,
        digest bytea NOT NULL,
        created_at timestamptz NOT NULL DEFAULT tallygate_now()
      );
      CREATE UNIQUE INDEX operators_digest ON operators (digest);

      CREATE TABLE audit_entries (
        seq bigserial PRIMARY KEY,
        id uuid NOT NULL,
        at timestamptz NOT NULL DEFAULT tallygate_now(),
        actor text NOT NULL,
        actor_id uuid,
        action text NOT NULL,
        tenant_id uuid,
        before json,
        after json,
        reason text
      );
      CREATE INDEX audit_entries_tenant ON audit_entries (tenant_id, seq);
      CREATE INDEX audit_entries_actor ON audit_entries (actor, seq);
    `);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query(`
      DROP TABLE audit_entries, operators, usage_history, idempotency_records, reservations, key_tallies, plans,
        catalog
    `);
  }
}
