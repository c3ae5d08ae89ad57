import { Injectable } from '@nestjs/common';
import { findOnShards } from '../../database/shards/find-on-shards.js';
import { type AmongTenants, shardStatement } from '../../database/shards/shard-statement.js';
import { prepared, type Sql, rowByKey } from '../../database/sql.js';
import { type Limits, NO_LIMITS } from '../../limits/effective-limits.js';
import type { ReservationRecord } from '../decide/batch-state.js';
import { NO_KEY_ID } from '../no-key.js';

const COLUMNS = `r.tenant_id, r.id, r.state, r.cost, r.settlement, epoch_ms(r.expires_at) AS expires_at,
  r.call, r.awaits_log, r.members, r.key_id, k.allowance_id, k.limits`;
const itsKey = (among: AmongTenants): string =>
  `LEFT JOIN ${rowByKey('api_keys', `tenant_id = r.tenant_id AND id = r.key_id AND ${among('tenant_id')}`)} k ON true`;

const FIND = shardStatement(
  (among) => `
  SELECT ${COLUMNS} FROM unnest($1::uuid[], $2::uuid[]) AS wanted (tenant_id, id),
    ${rowByKey('reservations', `tenant_id = wanted.tenant_id AND id = wanted.id AND ${among('tenant_id')}`)} r ${itsKey(among)}`,
);

// Each of these asks for the order of `reservations_open`, which no other index of open reservations has.
const FIND_EXPIRED = shardStatement(
  (among) => `
  SELECT ${COLUMNS} FROM unnest($1::uuid[]) AS due (tenant_id), LATERAL (
    SELECT * FROM reservations WHERE tenant_id = due.tenant_id AND ${among('tenant_id')} AND state = 'open' AND expires_at <= from_epoch_ms($2)
    ORDER BY expires_at) r ${itsKey(among)}`,
);

const FIND_NEXT_EXPIRIES = shardStatement(
  (among) => `
  SELECT due.tenant_id, epoch_ms((
    SELECT expires_at FROM reservations
    WHERE tenant_id = due.tenant_id AND ${among('tenant_id')} AND state = 'open' AND expires_at > from_epoch_ms($2)
    ORDER BY expires_at LIMIT 1)) AS expires_at
  FROM unnest($1::uuid[]) AS due (tenant_id)`,
);

const LIST_OPEN = shardStatement(
  (among) => `
  SELECT ${COLUMNS} FROM (
    SELECT * FROM reservations
    WHERE tenant_id = $1 AND state = 'open' AND expires_at >= from_epoch_ms($2)
      AND (expires_at > from_epoch_ms($2) OR id > $3)
    ORDER BY expires_at, id LIMIT $4) r ${itsKey(among)}
  ORDER BY r.expires_at, r.id`,
);

const UPSERT = prepared(`
  INSERT INTO reservations (tenant_id, id, key_id, members, state, cost, settlement, expires_at, call, awaits_log)
  SELECT tenant_id, id, key_id, members, state, cost, settlement, from_epoch_ms(expires_at), call, awaits_log
  FROM json_to_recordset($1) AS reservation (
    tenant_id uuid, id uuid, key_id uuid, members json, state text, cost json, settlement json, expires_at bigint, call json,
    awaits_log boolean)
  ON CONFLICT (tenant_id, id) DO UPDATE SET state = excluded.state, settlement = excluded.settlement,
    expires_at = excluded.expires_at, call = excluded.call, awaits_log = excluded.awaits_log`);

interface ReservationRow extends Pick<ReservationRecord, 'id' | 'state' | 'cost' | 'settlement'> {
  tenant_id: string;
  expires_at: number;
  call: ReservationRecord['call'] | null;
  awaits_log: boolean | null;
  members: string[] | null;
  key_id: string;
  allowance_id: string | null;
  limits: Limits | null;
}

@Injectable()
export class ReservationsRepository {
  async find(sql: Sql, wanted: { tenantId: string; id: string }[]): Promise<ReservationRecord[]> {
    const tenantIds = wanted.map(({ tenantId }) => tenantId);
    const values = [tenantIds, wanted.map(({ id }) => id)];
    return (await FIND<ReservationRow>(sql, tenantIds, values)).map(recordOf);
  }

  async findExpired(sql: Sql, tenantIds: string[], now: number): Promise<ReservationRecord[]> {
    return (await FIND_EXPIRED<ReservationRow>(sql, tenantIds, [tenantIds, now])).map(recordOf);
  }

  async findNextExpiries(sql: Sql, tenantIds: string[], now: number): Promise<Map<string, number | null>> {
    const rows = await FIND_NEXT_EXPIRIES<{ tenant_id: string; expires_at: number | null }>(sql, tenantIds, [
      tenantIds,
      now,
    ]);
    return new Map(rows.map((row) => [row.tenant_id, row.expires_at]));
  }

  /** In order of expiry, then id. Without an `id`, all that expire at that very instant are left out. */
  async listOpen(
    sql: Sql,
    tenantId: string,
    after: { expiresAt: number; id?: string },
    count: number,
  ): Promise<ReservationRecord[]> {
    const values = [tenantId, after.expiresAt, after.id ?? null, count];
    return (await LIST_OPEN<ReservationRow>(sql, [tenantId], values)).map(recordOf);
  }

  async write(transaction: Sql, reservations: ReservationRecord[]): Promise<void> {
    const rows = reservations.map((reservation) => ({
      tenant_id: reservation.tenantId,
      id: reservation.id,
      key_id: reservation.key.id === NO_KEY_ID ? reservation.key.countersId : reservation.key.id,
      members: reservation.members,
      state: reservation.state,
      cost: reservation.cost,
      settlement: reservation.settlement,
      expires_at: reservation.expiresAt,
      call: reservation.call,
      awaits_log: reservation.awaitsLog ? true : undefined,
    }));
    await transaction.query(UPSERT, [JSON.stringify(rows)]);
  }

  /** The proxied calls whose time ran out before they entered the log, oldest first. */
  findUnlogged(sql: Sql, now: number, limit: number): Promise<{ tenantId: string; id: string }[]> {
    return findOnShards(
      sql,
      'reservations',
      (from) => `SELECT tenant_id AS "tenantId", id FROM ${from} WHERE awaits_log AND expires_at <= $1
        ORDER BY expires_at LIMIT $2`,
      [new Date(now), limit],
    );
  }

  async findTenantsWithStale(sql: Sql, expiredBefore: number, limit: number): Promise<string[]> {
    const rows = await findOnShards<{ tenant_id: string }>(
      sql,
      'reservations',
      (from) => `SELECT DISTINCT tenant_id FROM ${from} WHERE state = 'open' AND expires_at < $1 LIMIT $2`,
      [new Date(expiredBefore), limit],
    );
    return rows.map((row) => row.tenant_id);
  }
}

function recordOf(row: ReservationRow): ReservationRecord {
  const { id, state, cost, settlement } = row;
  // The key that a reservation is filed under is never deleted before its tenant, so an id without a row is no key's.
  const keyId = row.allowance_id === null ? NO_KEY_ID : row.key_id;
  const key = { id: keyId, countersId: row.allowance_id ?? row.key_id, limits: row.limits ?? NO_LIMITS };
  return {
    id,
    state,
    cost,
    settlement,
    key,
    tenantId: row.tenant_id,
    members: row.members ?? undefined,
    expiresAt: row.expires_at,
    call: row.call ?? undefined,
    awaitsLog: row.awaits_log ?? false,
  };
}
