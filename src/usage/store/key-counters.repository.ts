import { Injectable } from '@nestjs/common';
import { deleteSome } from '../../database/delete-some.js';
import { rowByKey } from '../../database/row-by-key.js';
import { forEachShard } from '../../database/shards/each-shard.js';
import { findOnShards } from '../../database/shards/find-on-shards.js';
import { shardStatement } from '../../database/shards/shard-statement.js';
import { prepared, type Sql } from '../../database/sql.js';
import type { KeyCounters } from '../decide/batch-state.js';

const FIND = shardStatement(
  (among) => `
  SELECT tenant_id AS "tenantId", allowance_id AS "countersId", tally AS counters
  FROM unnest($1::uuid[], $2::uuid[]) AS wanted (tenant, id),
    ${rowByKey('key_tallies', `tenant_id = wanted.tenant AND allowance_id = wanted.id AND ${among('tenant_id')}`)} stored`,
);

const UPSERT = prepared(`
  INSERT INTO key_tallies (tenant_id, allowance_id, tally)
  SELECT * FROM json_to_recordset($1) AS key ("tenantId" uuid, "countersId" uuid, counters json)
  ON CONFLICT (tenant_id, allowance_id) DO UPDATE SET tally = excluded.tally`);

const OF_ENDED_KEYS = `allowance_id NOT IN (
  SELECT allowance_id FROM api_keys
  WHERE tenant_id = ANY($1::uuid[])
    AND least(revoked_at, CASE WHEN disabled_by IS NULL THEN expires_at ELSE expires_when_enabled END, 'infinity')
      >= from_epoch_ms($2))`;

@Injectable()
export class KeyCountersRepository {
  find(sql: Sql, tenantByCountersId: Map<string, string>): Promise<KeyCounters[]> {
    const tenantIds = [...tenantByCountersId.values()];
    return FIND(sql, tenantIds, [tenantIds, [...tenantByCountersId.keys()]]);
  }

  async write(transaction: Sql, counters: KeyCounters[]): Promise<void> {
    await transaction.query(UPSERT, [JSON.stringify(counters)]);
  }

  /** Marks them too, so that they cannot be written over by counters that did not start from them. */
  async writeAfterEdit(transaction: Sql, { tenantId, countersId, counters }: KeyCounters): Promise<void> {
    await transaction.query(
      `INSERT INTO key_tallies (tenant_id, allowance_id, tally, is_edited) VALUES ($1, $2, $3, true)
       ON CONFLICT (tenant_id, allowance_id) DO UPDATE SET tally = excluded.tally, is_edited = true`,
      [tenantId, countersId, JSON.stringify({ ...counters, edited: true })],
    );
  }

  /** The next tenants, in order of id, that have counters for a key. */
  async findTenants(sql: Sql, after: string | undefined, limit: number): Promise<string[]> {
    const rows = await findOnShards<{ tenant_id: string }>(
      sql,
      'key_tallies',
      (from) =>
        `SELECT DISTINCT tenant_id FROM ${from} WHERE $1::uuid IS NULL OR tenant_id > $1 ORDER BY tenant_id LIMIT $2`,
      [after ?? null, limit],
    );
    return rows
      .map((row) => row.tenant_id)
      .sort()
      .slice(0, limit);
  }

  /** A key and its rotations share their counters, which go once all of them have ended. A disabled key has not. */
  async deleteOfEndedKeys(
    sql: Sql,
    tenantIds: string[],
    endedBefore: number,
    limit: number,
  ): Promise<number> {
    let deleted = 0;
    await forEachShard(
      sql.shards.group(tenantIds, (id) => id),
      async (ofShard) => {
        deleted += await deleteSome(
          sql,
          'key_tallies',
          OF_ENDED_KEYS,
          [ofShard, endedBefore],
          limit,
          'tenant_id = ANY($1::uuid[])',
        );
      },
    );
    return deleted;
  }
}
