import { Injectable } from '@nestjs/common';
import { isoDateOf } from '../../billing-period/dates.js';
import type { Sql } from '../../database/sql.js';
import { MAX_AMOUNT } from '../../limits/amounts.js';
import { shownKeyId } from '../no-key.js';
import type { DatedLine, HistoryRange } from './history-range.js';
import type { HistoryEntry, HistoryQuery } from './history.dto.js';
import { LINE_DATE } from './line-date-sql.js';
import { UsageHistoryEntity } from './usage-history.entity.js';

export interface HistorySelection extends Pick<HistoryQuery, 'interval' | 'group_by'> {
  range: HistoryRange;
  /** The `day_start` of lines within the range's bounds that it does not select. */
  except: number[];
  limit: number;
}

type SumRow = Required<Omit<HistoryEntry, 'date'>> & { day?: number };

const GROUP_COLUMNS = { feature: "nullif(feature, '') AS feature", key: 'key_id', member: 'NULL::uuid AS member' };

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

  async sum(sql: Sql, tenantId: string, selection: HistorySelection): Promise<HistoryEntry[]> {
    const { interval, group_by: grouping, range, except, limit } = selection;
    const byMonth = interval === 'month';
    const groups = [byMonth ? 'period_start AS start' : `${LINE_DATE} AS day`, 'meter'];
    if (grouping) groups.push(GROUP_COLUMNS[grouping]);
    const positions = groups.map((_, index) => index + 1).join();
    // A date in which a period starts has lines with two starts.
    if (!byMonth) groups.push(`min(min(day_start)) OVER (PARTITION BY ${LINE_DATE}) AS start`);

    const rows = await sql.query<SumRow>(
      `SELECT ${groups.join()}, sum(amount)::float8 AS amount, sum(credited)::float8 AS credited,
         sum(overage)::float8 AS overage, least(sum(overrun), ${MAX_AMOUNT})::float8 AS overrun
       FROM usage_history
       WHERE tenant_id = $1 AND day_start >= from_epoch_ms($2) AND day_start < from_epoch_ms($3)
         AND ${LINE_DATE} >= $4 AND ${LINE_DATE} < $5 AND epoch_ms(day_start) <> ALL($6::bigint[])
       GROUP BY ${positions} ORDER BY ${positions} LIMIT $7`,
      [tenantId, range.starts.start, range.starts.end, range.days.start, range.days.end, except, limit],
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
