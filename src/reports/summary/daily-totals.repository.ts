import { Injectable } from '@nestjs/common';
import { queryOne, type Sql } from '../../database/sql.js';
import { MAX_AMOUNT } from '../../limits/amounts.js';
import { earliestStartOf, LINE_DATE, linesOfDate } from '../../usage/history/line-date-sql.js';
import { lastClosedDay } from '../report-days.js';
import type { FeatureTotal } from './summary.dto.js';

const MAX_FEATURES = 100;
const NET_AMOUNT = `greatest(least(sum(amount), ${MAX_AMOUNT}), -${MAX_AMOUNT})`;

/** The ORDER BY keeps this a look-up in the index for each day. So would a LIMIT or a GROUP BY, but Citus refuses those. */
function linesOfDays(days: string): string {
  return `unnest(${days}::int[]) AS days (day), LATERAL (
    SELECT meter, feature, amount FROM usage_history WHERE ${linesOfDate('days.day')} ORDER BY day_start) AS line`;
}

export interface ReportWindow {
  /** The first of the days that growth compares with. */
  previousStart: number;
  start: number;
  today: number;
}

export interface HistoryTotals {
  amount_by_day: Record<number, number>;
  by_feature: FeatureTotal[];
}

@Injectable()
export class DailyTotalsRepository {
  /** Takes each day from its totals if it has them, and from history otherwise. */
  async sumDays(
    sql: Sql,
    meter: string,
    { previousStart, start, today }: ReportWindow,
  ): Promise<HistoryTotals> {
    const lastClosed = lastClosedDay(today);
    const unsummed = await this.findDaysWithoutTotals(sql, previousStart, lastClosed);
    // East of Greenwich it may be tomorrow already. That usage counts for today until UTC catches up.
    return queryOne(
      sql,
      `WITH amounts AS MATERIALIZED (
         SELECT day, feature, amount FROM daily_totals
         WHERE meter = $1 AND day BETWEEN $2 AND $5 AND day <> ALL($6::int[])
         UNION ALL
         SELECT days.day, feature, sum(amount) FROM ${linesOfDays('$6')} WHERE meter = $1 GROUP BY 1, 2
         UNION ALL
         SELECT least(day, $4::int), feature, amount
         FROM (SELECT ${LINE_DATE} AS day, feature, sum(amount) AS amount FROM usage_history
               WHERE meter = $1 AND day_start >= ${earliestStartOf('$5::int + 1')}
               GROUP BY usage_history.day, day_start, feature) AS open
         WHERE day > $5 AND day BETWEEN $2 AND $4::int + 1
       )
       SELECT
         (SELECT coalesce(json_object_agg(day, amount), '{}')
          FROM (SELECT day, ${NET_AMOUNT} AS amount FROM amounts GROUP BY day) AS days
         ) AS amount_by_day,
         to_json(ARRAY(
           SELECT json_build_object('feature', nullif(feature, ''), 'amount', ${NET_AMOUNT})
           FROM amounts WHERE day >= $3 GROUP BY feature HAVING sum(amount) <> 0
           ORDER BY sum(amount) DESC, feature LIMIT ${MAX_FEATURES})) AS by_feature`,
      [meter, previousStart, start, today, lastClosed, unsummed],
    );
  }

  /** 0.2.0 sums a day while late usage can still be added to it. */
  async deleteAfter(sql: Sql, day: number): Promise<void> {
    await sql.query('DELETE FROM daily_totals WHERE day > $1', [day]);
  }

  /** Newest first. */
  async findDaysWithoutTotals(sql: Sql, first: number, last: number): Promise<number[]> {
    const rows = await sql.query<{ day: number }>(
      `SELECT day FROM generate_series($1::int, $2::int) AS days (day)
       WHERE NOT EXISTS (SELECT FROM daily_totals WHERE day = days.day) ORDER BY day DESC`,
      [first, last],
    );
    return rows.map(({ day }) => day);
  }

  async findDayWithHistory(transaction: Sql, days: number[]): Promise<number | undefined> {
    // A sort would read a whole day to find its first line.
    await transaction.query('SET LOCAL enable_sort = off');
    const [row] = await transaction.query<{ day: number }>(
      `SELECT days.day FROM ${linesOfDays('$1')} LIMIT 1`,
      [days],
    );
    return row?.day;
  }

  /** Replicas that race write the same rows in the same order, so neither deadlocks nor counts twice. */
  async writeTotals(sql: Sql, day: number): Promise<void> {
    await sql.query(
      `INSERT INTO daily_totals (day, meter, feature, amount)
       SELECT $1::int, meter, feature, sum(amount) FROM usage_history WHERE ${linesOfDate('$1::int')}
       GROUP BY meter, feature ORDER BY meter, feature
       ON CONFLICT (day, meter, feature) DO UPDATE SET amount = excluded.amount`,
      [day],
    );
  }
}
