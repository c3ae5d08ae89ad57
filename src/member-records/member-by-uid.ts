import type { AmongTenants } from '../database/shards/shard-statement.js';
import { rowByKey } from '../database/sql.js';

/** A FROM item like `rowByKey`. `IS TRUE` makes the tenant a mere check, which leaves the planner only the index on `uid`. */
export function memberByUid(tenant: string, uid: string, among: AmongTenants): string {
  return rowByKey('members', `uid = ${uid} AND (tenant_id = ${tenant}) IS TRUE AND ${among('tenant_id')}`);
}
