import type { MigrationInterface, QueryRunner } from 'typeorm';

export class Tenants1797724800000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      -- The only clock. Tests replace this function to move time for every replica at once.
      CREATE FUNCTION tallygate_now() RETURNS timestamptz
        LANGUAGE sql VOLATILE RETURN clock_timestamp();

      CREATE FUNCTION epoch_ms(instant timestamptz) RETURNS bigint
        LANGUAGE sql STABLE PARALLEL SAFE RETURN (date_part('epoch', instant) * 1000)::bigint;

      CREATE FUNCTION from_epoch_ms(ms bigint) RETURNS timestamptz
        LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN to_timestamp(ms::float8 / 1000);

      -- No column that spending writes is indexed, and pages keep free space, so its updates touch no index.
      CREATE TABLE tenants (
        id uuid PRIMARY KEY,
        seq bigserial,
        name text,
        external_id text,
        plan_name text NOT NULL,
        status text NOT NULL,
        metadata jsonb NOT NULL,
        monthly_usage_limit bigint,
        quotas json,
        rate_limits json,
        timezone text NOT NULL,
        billing_anchor_day smallint NOT NULL,
        key_version bigint NOT NULL DEFAULT 0,
        current_usage bigint NOT NULL,
        period_start timestamptz NOT NULL,
        period_end timestamptz NOT NULL,
        counters json NOT NULL,
        created_at timestamptz NOT NULL DEFAULT tallygate_now(),
        updated_at timestamptz NOT NULL DEFAULT tallygate_now()
      ) WITH (fillfactor = 70);
      CREATE UNIQUE INDEX tenants_external_id ON tenants (external_id);
      CREATE INDEX tenants_seq ON tenants (seq);
      CREATE INDEX tenants_plan ON tenants (plan_name, seq);

      CREATE TABLE api_keys (
        tenant_id uuid NOT NULL CONSTRAINT api_keys_tenant REFERENCES tenants ON DELETE CASCADE,
        id uuid NOT NULL,
        seq bigserial,
        digest bytea NOT NULL,
        prefix text,
        name text,
        scopes text[] NOT NULL,
        limits json,
        allowance_id uuid NOT NULL,
        replaced_by uuid,
        expires_at timestamptz,
        revoked_at timestamptz,
        last_used_at timestamptz,
        created_at timestamptz NOT NULL DEFAULT tallygate_now(),
        PRIMARY KEY (tenant_id, id)
      );
      CREATE UNIQUE INDEX api_keys_digest ON api_keys (digest);
    `);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query('DROP TABLE api_keys, tenants; DROP FUNCTION tallygate_now, epoch_ms, from_epoch_ms');
  }
}
