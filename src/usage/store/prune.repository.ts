import type { Sql } from '../../database/sql.js';

/** Each returns how many rows it deleted. Locked rows are in use, or another replica is deleting them. */

export function deleteExpiredAnswers(sql: Sql, expiredBefore: number, limit: number): Promise<number> {
  return deleteSome(sql, 'idempotency_records', 'true', expiredBefore, limit);
}

export function deleteClosedHolds(sql: Sql, expiredBefore: number, limit: number): Promise<number> {
  return deleteSome(sql, 'reservations', "state <> 'open'", expiredBefore, limit);
}

export async function findTenantsWithStaleHolds(
  sql: Sql,
  expiredBefore: number,
  limit: number,
): Promise<string[]> {
  const rows = await sql.query<{ tenant_id: string }>(
    "SELECT DISTINCT tenant_id FROM reservations WHERE state = 'open' AND expires_at < from_epoch_ms($1) LIMIT $2",
    [expiredBefore, limit],
  );
  return rows.map((row) => row.tenant_id);
}

async function deleteSome(
  sql: Sql,
  table: 'idempotency_records' | 'reservations',
  condition: string,
  expiredBefore: number,
  limit: number,
): Promise<number> {
  const deleted = await sql.query(
    `DELETE FROM ${table} WHERE ctid = ANY(ARRAY(
       SELECT ctid FROM ${table} WHERE expires_at < from_epoch_ms($1) AND ${condition} LIMIT $2 FOR UPDATE SKIP LOCKED
     )) RETURNING 1`,
    [expiredBefore, limit],
  );
  return deleted.length;
}
