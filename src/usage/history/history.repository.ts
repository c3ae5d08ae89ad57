import { Injectable } from '@nestjs/common';
import { isoDateOf } from '../../billing-period/dates.js';
import type { DatabaseAccess } from '../../database/database.js';
import type { Sql } from '../../database/sql.js';
import { shownKeyId } from '../no-key.js';
import type { DatedLine } from './history-range.js';
import type { HistoryEntry, HistoryQuery } from './history.dto.js';
import { LINE_DATE } from './line-date-sql.js';
import { type LineSelection, sumLines, SUMS } from './selected-lines.js';
import { UsageHistoryEntity } from './usage-history.entity.js';

export interface HistorySelection
  extends Pick<HistoryQuery, 'interval' | 'group_by'>, Omit<LineSelection, 'isByMember'> {
  /** The `day_start` of lines within the range's bounds that it does not select. */
  except: number[];
  limit: number;
}

type SumRow = Required<Omit<HistoryEntry, 'date'>> & { day?: number };

const GROUP_COLUMNS = { feature: "nullif(feature, '') AS feature", key: 'key_id', member: 'member' };

@Injectable()
export class HistoryRepository {
  /** The days, or parts of days, that start in `[from, to)`. */
  findDays(sql: Sql, tenantId: string, from: number, to: number): Promise<DatedLine[]> {
    return sql.query(
      `SELECT DISTINCT ${LINE_DATE} AS day, epoch_ms(day_start) AS day_start, epoch_ms(period_start) AS period_start
       FROM usage_history WHERE tenant_id = $1 AND day_start >= from_epoch_ms($2) AND day_start < from_epoch_ms($3)`,
      [tenantId, from, to],
    );
  }

  /** An entry's `member` is a uid, or `null`. */
  async sum(database: DatabaseAccess, selection: HistorySelection): Promise<HistoryEntry[]> {
    const { interval, group_by: grouping, except, limit } = selection;
    const byMonth = interval === 'month';
    const groups = [byMonth ? 'period_start AS start' : `${LINE_DATE} AS day`, 'meter'];
    if (grouping) groups.push(GROUP_COLUMNS[grouping]);
    const positions = groups.map((_, index) => index + 1).join();
    // A date in which a period starts has lines with two starts.
    if (!byMonth) groups.push(`min(min(day_start)) OVER (PARTITION BY ${LINE_DATE}) AS start`);

    const rows = await sumLines<SumRow>(
      database,
      { ...selection, isByMember: grouping === 'member' },
      (from, having) => `SELECT ${groups.join()}, ${SUMS} ${from} AND epoch_ms(day_start) <> ALL($6::bigint[])
        GROUP BY ${positions} ${having} ORDER BY ${positions} LIMIT $7`,
      [except, limit],
    );
    return rows.map(({ start, day, ...row }) => ({
      start,
      date: day === undefined ? undefined : isoDateOf(day),
      ...row,
      key_id: row.key_id && shownKeyId(row.key_id),
      credited: row.credited || undefined,
      overage: row.overage || undefined,
      overrun: row.overrun || undefined,
    }));
  }

  exists(sql: Sql, tenantId: string): Promise<boolean> {
    return sql.manager.existsBy(UsageHistoryEntity, { tenant_id: tenantId });
  }
}
