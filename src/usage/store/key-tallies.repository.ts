import { prepared, type Sql, type Transaction } from '../../database/sql.js';
import type { KeyTally } from '../decide/books.js';

const FIND = prepared(`
  SELECT tenant_id AS "tenantId", allowance_id AS "allowanceId", tally
  FROM unnest($1::uuid[], $2::uuid[]) AS wanted (tenant_id, allowance_id)
  JOIN key_tallies USING (tenant_id, allowance_id)`);

const UPSERT = prepared(`
  INSERT INTO key_tallies (tenant_id, allowance_id, tally)
  SELECT * FROM json_to_recordset($1) AS key ("tenantId" uuid, "allowanceId" uuid, tally json)
  ON CONFLICT (tenant_id, allowance_id) DO UPDATE SET tally = excluded.tally`);

export function findKeyTallies(sql: Sql, tenantByAllowance: Map<string, string>): Promise<KeyTally[]> {
  return sql.query(FIND, [[...tenantByAllowance.values()], [...tenantByAllowance.keys()]]);
}

export function writeKeyTallies(transaction: Transaction, tallies: KeyTally[]): void {
  transaction.endWith(UPSERT, [JSON.stringify(tallies)]);
}
