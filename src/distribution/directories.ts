import type { Sql } from '../database/sql.js';

/**
 * Citus cannot keep a column unique across shards, nor find its shard by it. These tables on the coordinator do both.
 * Their constraints take over the names of the indexes that they replace, by which a conflict is recognised.
 */
export async function createDirectories(transaction: Sql): Promise<void> {
  await transaction.query(`
    DROP INDEX api_keys_digest, tenants_external_id, tenants_stripe_customer;
    CREATE INDEX api_keys_digest_on_shard ON api_keys (digest);
    CREATE INDEX tenants_external_id_on_shard ON tenants (external_id);
    CREATE INDEX tenants_stripe_customer_on_shard ON tenants (stripe_customer_id);

    CREATE TABLE tenant_directory (
      id uuid PRIMARY KEY,
      external_id text CONSTRAINT tenants_external_id UNIQUE,
      stripe_customer_id text CONSTRAINT tenants_stripe_customer UNIQUE
    );
    INSERT INTO tenant_directory SELECT id, external_id, stripe_customer_id FROM tenants;

    CREATE TABLE key_directory (
      digest bytea CONSTRAINT api_keys_digest PRIMARY KEY,
      tenant_id uuid NOT NULL REFERENCES tenant_directory ON DELETE CASCADE
    );
    INSERT INTO key_directory SELECT digest, tenant_id FROM api_keys;
    CREATE INDEX key_directory_tenant ON key_directory (tenant_id)`);
}
