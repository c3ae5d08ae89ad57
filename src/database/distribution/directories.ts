import type { DirectoryEntries } from '../delete-some.js';
import { prepared, type PreparedStatement, type Sql, rowByKey } from '../sql.js';

export interface DirectoryEntry {
  id: string;
  external_id: string | null;
  stripe_customer_id: string | null;
  plan_name: string;
}

/** The columns that each name at most one tenant. */
export type TenantIdentifier = 'id' | 'external_id' | 'stripe_customer_id';

export interface KeyLocation {
  /** In hex. */
  digest: string;
  /** Selects the shard. Empty where there is only one. */
  tenantId: string;
}

const FIND_KEY_OWNERS = prepared(`
  SELECT wanted.digest, tenant_id AS "tenantId" FROM unnest($1::text[]) AS wanted (digest),
    ${rowByKey('key_directory', "digest = decode(wanted.digest, 'hex')")} owner`);

/**
 * Citus cannot keep a column unique across shards, nor find its shard by it. These tables on the coordinator do both.
 * Their constraints take over the names of the indexes that they replace, by which a conflict is recognised.
 * Plain PostgreSQL has neither: there the functions below write nothing, and read the tables themselves.
 */
export async function createDirectories(transaction: Sql): Promise<void> {
  await transaction.query(`
    DROP INDEX api_keys_digest, tenants_external_id, tenants_stripe_customer;
    CREATE INDEX api_keys_digest_on_shard ON api_keys (digest);

    CREATE TABLE tenant_directory (
      id uuid PRIMARY KEY,
      external_id text CONSTRAINT tenants_external_id UNIQUE,
      stripe_customer_id text CONSTRAINT tenants_stripe_customer UNIQUE,
      plan_name text NOT NULL
    );
    INSERT INTO tenant_directory SELECT id, external_id, stripe_customer_id, plan_name FROM tenants;
    CREATE INDEX tenant_directory_plan ON tenant_directory (plan_name);

    CREATE TABLE key_directory (
      digest bytea CONSTRAINT api_keys_digest PRIMARY KEY,
      tenant_id uuid NOT NULL REFERENCES tenant_directory ON DELETE CASCADE
    );
    INSERT INTO key_directory SELECT digest, tenant_id FROM api_keys;
    CREATE INDEX key_directory_tenant ON key_directory (tenant_id)`);
}

export async function enterTenant(transaction: Sql, entry: DirectoryEntry): Promise<void> {
  await write(transaction, 'INSERT INTO tenant_directory VALUES ($1, $2, $3, $4)', valuesOf(entry));
}

/** Needs the tenant's lock. */
export async function updateTenantEntry(transaction: Sql, entry: DirectoryEntry): Promise<void> {
  await write(
    transaction,
    `UPDATE tenant_directory SET external_id = $2, stripe_customer_id = $3, plan_name = $4
     WHERE id = $1 AND (external_id, stripe_customer_id, plan_name) IS DISTINCT FROM ($2, $3, $4)`,
    valuesOf(entry),
  );
}

/** Its keys' entries go with it, as does all else on the coordinator that refers to it. */
export async function removeTenantEntry(transaction: Sql, id: string): Promise<void> {
  await write(transaction, 'DELETE FROM tenant_directory WHERE id = $1', [id]);
}

export async function enterKey(transaction: Sql, digest: Buffer, tenantId: string): Promise<void> {
  await write(transaction, 'INSERT INTO key_directory VALUES ($1, $2)', [digest, tenantId]);
}

/** For the pruning of keys. */
export const KEY_ENTRIES: DirectoryEntries = {
  identifier: "encode(digest, 'hex')",
  remove: (sql, digests) =>
    write(sql, 'DELETE FROM key_directory WHERE digest = ANY($1::bytea[])', [
      digests.map((hex) => Buffer.from(hex, 'hex')),
    ]),
};

/** The table that has every tenant's `DirectoryEntry`, and needs no worker. */
export function tenantDirectory({ shards }: Pick<Sql, 'shards'>): string {
  return shards.isDistributed ? 'tenant_directory' : 'tenants';
}

/** The table that has every key's `digest` and `tenant_id`, and needs no worker. */
export function keyDirectory({ shards }: Pick<Sql, 'shards'>): string {
  return shards.isDistributed ? 'key_directory' : 'api_keys';
}

/** A prepared statement that reads `tenantDirectory`. */
export function directoryStatement(text: (directory: string) => string): (sql: Sql) => PreparedStatement {
  const [plain, distributed] = [prepared(text('tenants')), prepared(text('tenant_directory'))];
  return ({ shards }) => (shards.isDistributed ? distributed : plain);
}

/**
 * A column and value by which one shard finds the tenant, or nothing if there is surely none. The row may have changed
 * by the time it is read, so compare it.
 */
export async function locateTenant(
  sql: Sql,
  identifier: TenantIdentifier,
  value: string,
): Promise<[TenantIdentifier, string] | undefined> {
  if (!sql.shards.isDistributed || identifier === 'id') return [identifier, value];
  const [entry] = await sql.query<{ id: string }>(
    `SELECT id FROM tenant_directory WHERE ${identifier} = $1`,
    [value],
  );
  return entry && ['id', entry.id];
}

/** Leaves out digests that are surely no key's. */
export function locateKeys(sql: Pick<Sql, 'shards' | 'query'>, digests: string[]): Promise<KeyLocation[]> {
  if (sql.shards.isDistributed) return sql.query(FIND_KEY_OWNERS, [digests]);
  return Promise.resolve(digests.map((digest) => ({ digest, tenantId: '' })));
}

async function write(transaction: Sql, statement: string, values: unknown[]): Promise<void> {
  if (transaction.shards.isDistributed) await transaction.query(statement, values);
}

function valuesOf({ id, external_id, stripe_customer_id, plan_name }: DirectoryEntry): unknown[] {
  return [id, external_id, stripe_customer_id, plan_name];
}
