import type { DatabaseAccess } from '../../database/database.js';
import { MAX_AMOUNT } from '../../limits/amounts.js';
import { CHAIN_PLACES } from '../../member-records/chain-places.js';
import type { HistoryRange } from './history-range.js';
import { LINE_DATE } from './line-date-sql.js';

export interface LineSelection {
  tenantId: string;
  range: HistoryRange;
  /** Only the lines that have this member in their chain. */
  memberUid?: string;
  /** Gives each line a `member`, which is the uid of the one that spent it, or `null`. */
  isByMember: boolean;
}

const AMOUNTS = ['amount', 'credited', 'overage', 'overrun'];
const NAMES = 'day_start, day, period_start, meter, feature, key_id';
const COLUMNS = `${NAMES}, ${AMOUNTS.join()}`;
const IN_RANGE = 'tenant_id = $1 AND day_start >= from_epoch_ms($2) AND day_start < from_epoch_ms($3)';

export const SUMS = `sum(amount)::float8 AS amount, sum(credited)::float8 AS credited,
  sum(overage)::float8 AS overage, least(greatest(sum(overrun), 0), ${MAX_AMOUNT})::float8 AS overrun`;

/** What was spent without a member is stored nowhere. It is the tenant's lines less those of its members. */
const OF_ALL_MEMBERS = `
  SELECT ${COLUMNS}, members[1] AS member FROM member_history WHERE ${IN_RANGE}
  UNION ALL SELECT ${COLUMNS}, NULL::uuid FROM usage_history WHERE ${IN_RANGE}
  UNION ALL SELECT ${NAMES}, ${AMOUNTS.map((column) => `-${column}`).join()}, NULL::uuid
    FROM member_history WHERE ${IN_RANGE}`;
const IS_SPENT = `member IS NOT NULL OR ${AMOUNTS.map((column) => `sum(${column}) <> 0`).join(' OR ')}`;

/** Each part asks for an order that only its own index has. `readInOrder` explains why. */
function ofOneMember(uids: string): string {
  return CHAIN_PLACES.map(
    (place) => `(SELECT ${COLUMNS}, members[1] AS member FROM member_history
      WHERE ${place} = ANY(${uids}::uuid[]) AND ${place} IS NOT NULL AND ${IN_RANGE} ORDER BY ${place}, day_start)`,
  ).join(' UNION ALL ');
}

/**
 * Adds up lines of a tenant's history. `text` gets a FROM clause with its WHERE, in which the lines are called
 * `usage_history`, and a HAVING clause. Its own values start at `$6`.
 */
export function sumLines<Row>(
  database: DatabaseAccess,
  { tenantId, range: { starts, days }, memberUid, isByMember }: LineSelection,
  text: (from: string, having: string) => string,
  ownValues: unknown[],
): Promise<Row[]> {
  const values = [tenantId, starts.start, starts.end, days.start, days.end, ...ownValues];
  const statement = (lines: string): string =>
    text(
      `FROM (${lines}) AS usage_history WHERE ${LINE_DATE} >= $4 AND ${LINE_DATE} < $5`,
      isByMember ? `HAVING ${IS_SPENT}` : '',
    );
  if (memberUid === undefined) {
    const lines = isByMember ? OF_ALL_MEMBERS : `SELECT ${COLUMNS} FROM usage_history WHERE ${IN_RANGE}`;
    return database.query(statement(lines), values);
  }
  return database.transaction(async (transaction) => {
    await transaction.query('SET LOCAL enable_sort = off; SET LOCAL enable_incremental_sort = off');
    return transaction.query<Row>(statement(ofOneMember(`$${values.length + 1}`)), [...values, [memberUid]]);
  });
}
