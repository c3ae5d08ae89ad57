import { Injectable } from '@nestjs/common';
import { IsNull, MoreThan } from 'typeorm';
import { DAY_MS } from '../billing-period/dates.js';
import { insertReturning, updateReturning, type Values } from '../database/returning.js';
import { shardStatement } from '../database/shards/shard-statement.js';
import { asJson, queryOne, type Sql, rowByKey } from '../database/sql.js';
import { enterKey, keyDirectory, type KeyLocation } from '../database/distribution/directories.js';
import type { PageWindow } from '../http/input/pagination.js';
import { ApiKeyEntity } from './api-key.entity.js';
import type { KeySettings } from './key-settings.js';
import { DISABLED_EXPIRY } from './key-state.js';
import { acrossTenants } from '../database/row-security/confine.js';

export const DIGEST_INDEX = 'api_keys_digest';

const ENDS_AT = "least(revoked_at, expires_at, 'infinity')";

const FIND_LIVE_KEYS = shardStatement(
  (among) => `
  SELECT k.id, k.tenant_id, encode(k.digest, 'hex') AS digest, k.allowance_id, k.scopes, k.limits, k.member,
         epoch_ms(k.expires_at) AS expires_at, t.key_version, t.status = 'suspended' AS is_suspended
  FROM unnest($1::text[]) AS wanted (digest),
    ${rowByKey('api_keys', `digest = decode(wanted.digest, 'hex') AND ${among('tenant_id')}`)} k,
    LATERAL (SELECT key_version, status FROM tenants WHERE id = k.tenant_id AND ${among('id')} LIMIT 1) t
  WHERE k.revoked_at IS NULL AND (k.expires_at IS NULL OR k.expires_at > tallygate_now())`,
);

/**
 * Skips runs' keys, and those that ended over a day ago. Only `api_keys_counted` has this expression, so the planner has
 * no choice.
 */
const COUNT_KEYS = shardStatement((among) => {
  const ofTenant = `SELECT * FROM api_keys
    WHERE CASE WHEN is_for_run IS NULL THEN CAST(tenant_id AS text) END = $1 AND ${among('tenant_id')}`;
  const isOwn = 'member IS NOT DISTINCT FROM $5::text';
  return `
    SELECT count(*) FILTER (WHERE ${ENDS_AT} > $2 OR disabled_by IS NOT NULL) AS live,
           count(DISTINCT allowance_id) AS recent_keys, count(*) FILTER (WHERE created_at > $3) AS made_recently,
           count(DISTINCT allowance_id) FILTER (WHERE ${isOwn}) AS own_recent_keys,
           count(*) FILTER (WHERE ${isOwn} AND created_at > $3) AS own_made_recently
    FROM (${ofTenant} AND ${ENDS_AT} > $3 UNION ALL ${ofTenant} AND ${ENDS_AT} = $4 AND revoked_at IS NULL) recent`;
});

/**
 * Runs are never read. The tenant is a mere check and `deleted_at` is tested outside, which leaves the planner only
 * `members_lasting_children`.
 */
const LIST_WITHIN = shardStatement(
  (among) => `
  WITH RECURSIVE within AS (
    SELECT id, uid FROM ${rowByKey('members', `tenant_id = $1 AND id = $2 AND ${among('tenant_id')}`)} top
    UNION ALL
    SELECT child.id, child.uid FROM within, LATERAL (
      SELECT id, uid, deleted_at FROM members
      WHERE parent_uid = within.uid AND opened_by IS NULL AND (tenant_id = $1) IS TRUE AND ${among('tenant_id')} OFFSET 0
    ) child WHERE child.deleted_at IS NULL)
  SELECT own.* FROM within, LATERAL (
    SELECT * FROM api_keys WHERE member = within.id AND tenant_id = $1 AND ${among('tenant_id')} AND seq > $3 ORDER BY seq LIMIT $4
  ) own ORDER BY own.seq LIMIT $4`,
);

const MARK_USED = shardStatement(
  (among) => `
  UPDATE api_keys SET last_used_at = least($3, revoked_at, nullif(expires_at, 'epoch'))
  WHERE ${among('tenant_id')} AND ctid = ANY(ARRAY(
    SELECT k.ctid FROM unnest($1::uuid[], $2::uuid[]) AS used (tenant_id, id), LATERAL (
      SELECT ctid FROM api_keys WHERE tenant_id = used.tenant_id AND id = used.id AND ${among('tenant_id')}
      FOR NO KEY UPDATE SKIP LOCKED) k))`,
);

export interface LiveKeyRow extends Pick<
  ApiKeyEntity,
  'id' | 'tenant_id' | 'allowance_id' | 'scopes' | 'limits' | 'member'
> {
  digest: string;
  expires_at: number | null;
  key_version: number;
  is_suspended: boolean;
}

export type NewKey = KeySettings &
  Pick<ApiKeyEntity, 'id' | 'digest' | 'prefix' | 'allowance_id' | 'replaces' | 'is_for_run'>;

export interface KeyCounts {
  /** A disabled key counts until it is revoked, here and below. */
  live: number;
  /** Sets of per-key counters that a key could spend from at some time in the last 24 hours. */
  recent_keys: number;
  made_recently: number;
  /** The same two among the keys of the member that was asked about, or else among those of no member. */
  own_recent_keys: number;
  own_made_recently: number;
}

@Injectable()
export class ApiKeysRepository {
  async insert(sql: Sql, tenantId: string, key: NewKey): Promise<ApiKeyEntity> {
    await enterKey(sql, key.digest, tenantId);
    return insertReturning(sql, ApiKeyEntity, { ...key, tenant_id: tenantId });
  }

  find(sql: Sql, tenantId: string, id: string): Promise<ApiKeyEntity | null> {
    return sql.manager.findOneBy(ApiKeyEntity, { tenant_id: tenantId, id });
  }

  /** On the spending path, for keys of one shard that are not cached. */
  findLive(sql: Sql, keys: KeyLocation[]): Promise<LiveKeyRow[]> {
    return FIND_LIVE_KEYS(
      sql,
      keys.map(({ tenantId }) => tenantId),
      [keys.map(({ digest }) => digest)],
    );
  }

  /** One member's keys, or else all that are not a run's. */
  async list(
    transaction: Sql,
    tenantId: string,
    member: string | undefined,
    { after, count }: PageWindow,
  ): Promise<ApiKeyEntity[]> {
    // A planner that takes the tenant for a small one would read all of its keys and sort them.
    await transaction.query('SET LOCAL enable_sort = off');
    const whose = member === undefined ? { is_for_run: IsNull() } : { member };
    return transaction.manager.find(ApiKeyEntity, {
      where: { tenant_id: tenantId, seq: MoreThan(after ?? 0), ...whose },
      order: { seq: 'ASC' },
      take: count,
    });
  }

  /** The keys of a member and of all below it, except runs. */
  listWithin(
    sql: Sql,
    tenantId: string,
    member: string,
    { after, count }: PageWindow,
  ): Promise<ApiKeyEntity[]> {
    return LIST_WITHIN(sql, [tenantId], [tenantId, member, after ?? 0, count]);
  }

  async findOwners(sql: Sql, prefix: string): Promise<string[]> {
    const rows = await sql.query<{ tenant_id: string }>('SELECT tenant_id FROM api_keys WHERE prefix = $1', [
      prefix,
    ]);
    return rows.map((row) => row.tenant_id);
  }

  findByDigests(sql: Sql, digests: string[]): Promise<KeyLocation[]> {
    return sql.query(
      `SELECT wanted.digest, tenant_id AS "tenantId" FROM unnest($1::text[]) AS wanted (digest),
         ${rowByKey(keyDirectory(sql), "digest = decode(wanted.digest, 'hex')")} owner`,
      [digests],
    );
  }

  /** Under a row policy PostgreSQL may not use an index on an expression, and would read every tenant's keys. */
  async count(sql: Sql, tenantId: string, member: string | null, now: number): Promise<KeyCounts> {
    const values = [tenantId.toLowerCase(), new Date(now), new Date(now - DAY_MS), DISABLED_EXPIRY, member];
    const [counts] = await acrossTenants(sql, () => COUNT_KEYS<KeyCounts>(sql, [tenantId], values));
    if (!counts) throw new Error('A count returned no row');
    return counts;
  }

  update(
    sql: Sql,
    { tenant_id, id }: ApiKeyEntity,
    values: Values<ApiKeyEntity> & { updated_at: Date },
  ): Promise<ApiKeyEntity | undefined> {
    return updateReturning(sql, ApiKeyEntity, { tenant_id, id }, values);
  }

  /** Answers with those that were not revoked before. A disabled key gets its real expiry back. */
  revokeOfMember(transaction: Sql, tenantId: string, member: string, now: Date): Promise<ApiKeyEntity[]> {
    return transaction.query(
      `UPDATE api_keys SET revoked_at = $3, updated_at = $3, disabled_by = NULL, expires_when_enabled = NULL,
         expires_at = CASE WHEN disabled_by IS NULL THEN expires_at ELSE expires_when_enabled END
       WHERE tenant_id = $1 AND member = $2 AND revoked_at IS NULL RETURNING *`,
      [tenantId, member, now],
    );
  }

  /** Answers with the ids of those that would have lasted longer. */
  async endOfRuns(transaction: Sql, tenantId: string, runIds: string[], end: Date): Promise<string[]> {
    const ended = await transaction.query<{ id: string }>(
      `UPDATE api_keys SET expires_at = $3
       WHERE tenant_id = $1 AND member = ANY($2) AND is_for_run AND expires_at > $3 RETURNING id`,
      [tenantId, runIds, end],
    );
    return ended.map(({ id }) => id);
  }

  /** The latest `updated_at` of the keys that share this one's limits, itself included. */
  async lastSharedEdit(sql: Sql, { tenant_id, allowance_id }: ApiKeyEntity): Promise<Date> {
    const statement = `SELECT max(coalesce(updated_at, created_at)) AS at FROM api_keys
                       WHERE tenant_id = $1 AND allowance_id = $2`;
    return (await queryOne<{ at: Date }>(sql, statement, [tenant_id, allowance_id])).at;
  }

  /** Gives the key's limits to all that share its counters. Ended keys too, whose reservations may still be open. */
  async shareLimits(
    sql: Sql,
    { tenant_id, allowance_id, limits, set_by_tenant }: ApiKeyEntity,
    updatedAt: Date,
  ): Promise<void> {
    await sql.query(
      `UPDATE api_keys SET limits = $3, updated_at = $5, set_by_tenant = json_build_object(
         'limits', $4::json, 'expiry', coalesce((set_by_tenant ->> 'expiry')::boolean, false))
       WHERE tenant_id = $1 AND allowance_id = $2`,
      [tenant_id, allowance_id, asJson(limits), JSON.stringify(set_by_tenant?.limits ?? []), updatedAt],
    );
  }

  /**
   * For keys of one shard. Skips locked rows: waiting could deadlock with a tenant's deletion, and the next use records
   * it anyway.
   */
  async markUsed(sql: Sql, keys: { tenantId: string; id: string }[], at: Date): Promise<void> {
    const tenantIds = keys.map(({ tenantId }) => tenantId);
    await MARK_USED(sql, tenantIds, [tenantIds, keys.map(({ id }) => id), at]);
  }
}
