import { Injectable } from '@nestjs/common';
import { prepared, type Sql } from '../../database/sql.js';
import { MAX_AMOUNT } from '../../limits/amounts.js';
import { CHAIN_PLACES } from '../../member-records/chain-places.js';
import type { PastCount } from '../decide/batch-state.js';

const IN_SPAN = 'tenant_id = $1 AND day_start >= $2 AND day_start < $3';

const sumOf = (lines: string): string =>
  `SELECT meter, least(greatest(sum(amount), -${MAX_AMOUNT}), ${MAX_AMOUNT})::bigint AS used FROM ${lines} GROUP BY meter`;

const OF_TENANT = prepared(sumOf(`usage_history WHERE ${IN_SPAN}`));
/** A rotated key shares its counters with its successors. */
const OF_KEY = prepared(
  sumOf(`usage_history WHERE ${IN_SPAN} AND key_id IN (
    SELECT id FROM api_keys WHERE tenant_id = $1 AND allowance_id = $4)`),
);
const OF_MEMBER = prepared(
  sumOf(
    `(${CHAIN_PLACES.map((place) => `SELECT meter, amount FROM member_history WHERE ${place} = $4 AND ${IN_SPAN}`).join(' UNION ALL ')}) AS lines`,
  ),
);

/** Counts are dropped when their span ends, so that a row need not carry them. History still has what they were. */
@Injectable()
export class PastCountsRepository {
  /** Fills in each count's `used`. The statements share one round trip. */
  async addUp(sql: Sql, counts: PastCount[]): Promise<void> {
    await Promise.all(
      counts.map(async ({ tenantId, start, end, memberUid, countersId, used }) => {
        const owner = memberUid ?? countersId;
        const statement = memberUid ? OF_MEMBER : countersId ? OF_KEY : OF_TENANT;
        const values = [tenantId, new Date(start), new Date(end), ...(owner ? [owner] : [])];
        for (const sum of await sql.query<{ meter: string; used: number }>(statement, values))
          used[sum.meter] = sum.used;
      }),
    );
  }
}
