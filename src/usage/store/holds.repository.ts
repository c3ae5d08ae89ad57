import { prepared, type Sql, type Transaction } from '../../database/sql.js';
import { type Limits, NO_LIMITS } from '../../limits/terms.js';
import type { Hold } from '../decide/books.js';

const COLUMNS = `r.tenant_id, r.id, r.state, r.cost, r.settlement, epoch_ms(r.expires_at) AS expires_at,
  r.key_id, k.allowance_id, k.limits`;
const JOIN_HOLDER = 'JOIN api_keys k ON k.tenant_id = r.tenant_id AND k.id = r.key_id';

const FIND = prepared(`
  SELECT ${COLUMNS} FROM unnest($1::uuid[], $2::uuid[]) AS wanted (tenant_id, id)
  JOIN reservations r USING (tenant_id, id) ${JOIN_HOLDER}`);

const FIND_EXPIRED = prepared(`
  SELECT ${COLUMNS} FROM reservations r ${JOIN_HOLDER}
  WHERE r.tenant_id = ANY($1::uuid[]) AND r.state = 'open' AND r.expires_at <= from_epoch_ms($2)`);

const FIND_NEXT_EXPIRIES = prepared(`
  SELECT due.tenant_id, epoch_ms((
    SELECT min(expires_at) FROM reservations r
    WHERE r.tenant_id = due.tenant_id AND r.state = 'open' AND r.expires_at > from_epoch_ms($2))) AS expires_at
  FROM unnest($1::uuid[]) AS due (tenant_id)`);

const UPSERT = prepared(`
  INSERT INTO reservations (tenant_id, id, key_id, state, cost, settlement, expires_at)
  SELECT tenant_id, id, key_id, state, cost, settlement, from_epoch_ms(expires_at) FROM json_to_recordset($1)
    AS hold (tenant_id uuid, id uuid, key_id uuid, state text, cost json, settlement json, expires_at bigint)
  ON CONFLICT (tenant_id, id) DO UPDATE SET state = excluded.state, settlement = excluded.settlement`);

interface HoldRow extends Pick<Hold, 'id' | 'state' | 'cost' | 'settlement'> {
  tenant_id: string;
  expires_at: number;
  key_id: string;
  allowance_id: string;
  limits: Limits | null;
}

export async function findHolds(sql: Sql, wanted: { tenantId: string; id: string }[]): Promise<Hold[]> {
  const values = [wanted.map(({ tenantId }) => tenantId), wanted.map(({ id }) => id)];
  return (await sql.query<HoldRow>(FIND, values)).map(holdOf);
}

export async function findExpiredHolds(sql: Sql, tenantIds: string[], now: number): Promise<Hold[]> {
  return (await sql.query<HoldRow>(FIND_EXPIRED, [tenantIds, now])).map(holdOf);
}

export async function findNextExpiries(
  sql: Sql,
  tenantIds: string[],
  now: number,
): Promise<Map<string, number | null>> {
  const rows = await sql.query<{ tenant_id: string; expires_at: number | null }>(FIND_NEXT_EXPIRIES, [
    tenantIds,
    now,
  ]);
  return new Map(rows.map((row) => [row.tenant_id, row.expires_at]));
}

export function writeHolds(transaction: Transaction, holds: Hold[]): void {
  const rows = holds.map(({ tenantId, id, holder, state, cost, settlement, expiresAt }) => {
    return { tenant_id: tenantId, id, key_id: holder.id, state, cost, settlement, expires_at: expiresAt };
  });
  transaction.endWith(UPSERT, [JSON.stringify(rows)]);
}

function holdOf(row: HoldRow): Hold {
  const { id, state, cost, settlement } = row;
  const holder = { id: row.key_id, allowanceId: row.allowance_id, limits: row.limits ?? NO_LIMITS };
  return { id, state, cost, settlement, holder, tenantId: row.tenant_id, expiresAt: row.expires_at };
}
