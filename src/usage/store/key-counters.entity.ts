import { Column, ForeignKey, PrimaryColumn } from 'typeorm';
import type { Counters } from '../../limits/account.js';
import { TenantEntity } from '../../tenant-records/tenant.entity.js';
import { Table, type PruningRun } from '../../database/table.js';
import type { Sql } from '../../database/sql.js';
import { deleteSome, ROWS_PER_STATEMENT } from '../../database/delete-some.js';
import { findOnShards } from '../../database/shards/find-on-shards.js';
import { MAX_TTL_SECONDS } from '../usage.dto.js';
import { forEachShard } from '../../database/shards/workers.js';
import { LATE_SETTLEMENT_MS } from '../../limits/reservations.js';

/** For this long after a key has ended, one of its reservations can still be settled against its limits. */
const KEPT_MS = MAX_TTL_SECONDS * 1000 + LATE_SETTLEMENT_MS;
const TENANTS_PER_STATEMENT = 100;
const OF_TENANTS = 'tenant_id = ANY($1::uuid[])';

const OF_ENDED_KEYS = `allowance_id NOT IN (
  SELECT allowance_id FROM api_keys
  WHERE tenant_id = ANY($1::uuid[])
    AND least(revoked_at, CASE WHEN disabled_by IS NULL THEN expires_at ELSE expires_when_enabled END, 'infinity')
      >= from_epoch_ms($2))
  AND (SELECT uid FROM members WHERE uid = allowance_id AND ${OF_TENANTS} LIMIT 1) IS NULL`;

/**
 * A key and its rotations share their counters, which go once all of them have ended. A disabled key has not. A member's
 * JWTs share theirs, which go once it is erased.
 */
async function* deleteOfEndedKeys({ sql, now }: PruningRun): AsyncIterator<void> {
  let after: string | null = null;
  for (;;) {
    const tenantIds = await findTenants(sql, after);
    if (tenantIds.length === 0) return;
    let deleted = 0;
    await forEachShard(
      sql.shards.group(tenantIds, (id) => id),
      async (ofShard) => {
        const values = [ofShard, now - KEPT_MS];
        deleted += await deleteSome(
          sql,
          'key_tallies',
          OF_ENDED_KEYS,
          values,
          ROWS_PER_STATEMENT,
          OF_TENANTS,
        );
      },
    );
    if (deleted < ROWS_PER_STATEMENT) after = tenantIds.at(-1) ?? null;
    yield;
  }
}

/** The next tenants, in order of id, that have counters for a key. */
async function findTenants(sql: Sql, after: string | null): Promise<string[]> {
  const rows = await findOnShards<{ tenant_id: string }>(
    sql,
    'key_tallies',
    (from) =>
      `SELECT DISTINCT tenant_id FROM ${from} WHERE $1::uuid IS NULL OR tenant_id > $1 ORDER BY tenant_id LIMIT $2`,
    [after, TENANTS_PER_STATEMENT],
  );
  return rows
    .map((row) => row.tenant_id)
    .sort()
    .slice(0, TENANTS_PER_STATEMENT);
}

/** Kept off the tenant's row, so that a call costs the same however many keys there are. */
@Table('key_tallies', {
  placement: 'tenant shard',
  erasure: 'deleted with the tenant',
  retention: { intervalMs: 3_600_000, steps: deleteOfEndedKeys },
})
export class KeyCountersEntity {
  @PrimaryColumn('uuid')
  @ForeignKey(() => TenantEntity, { name: 'key_tallies_tenant', onDelete: 'CASCADE' })
  tenant_id!: string;

  @PrimaryColumn('uuid') allowance_id!: string;
  @Column('json') tally!: Counters;
  /** Unused, but 0.2.0 names it in its statements. */
  @Column('boolean', { nullable: true }) is_edited!: boolean | null;
}
