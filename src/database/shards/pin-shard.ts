import { prepared, type Sql } from '../sql.js';

const SHARE_LOCK = 5;
const PIN = prepared(
  `SELECT lock_shard_metadata(${SHARE_LOCK}, ARRAY[get_shard_id_for_distribution_column('tenants', $1::uuid)])`,
);

/**
 * Keeps a tenant's shard on its worker until the transaction ends. Send it before locking a row there. Moving a shard
 * waits for writers but not for `FOR UPDATE`, so the lock could stay behind on the old copy while another transaction
 * takes it on the new one, and both would spend the same units.
 */
export async function pinShard(transaction: Sql, tenantId: string | undefined): Promise<void> {
  if (transaction.shards.isDistributed && tenantId !== undefined) await transaction.query(PIN, [tenantId]);
}
