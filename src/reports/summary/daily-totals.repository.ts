import { Injectable } from '@nestjs/common';
import { queryOne, type Sql } from '../../database/sql.js';
import { MAX_AMOUNT } from '../../limits/amounts.js';
import { earliestStartOf, LINE_DATE, linesOfDate } from '../../usage/history/line-date-sql.js';
import { lastClosedDay } from '../report-days.js';
import type { FeatureTotal } from './summary.dto.js';

const MAX_FEATURES = 100;
const NET_AMOUNT = `greatest(least(sum(amount), ${MAX_AMOUNT}), -${MAX_AMOUNT})`;
const LACKS_TOTALS = 'NOT EXISTS (SELECT FROM daily_totals WHERE day = days.day AND by_line_date)';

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
  sumDays(sql: Sql, meter: string, { previousStart, start, today }: ReportWindow): Promise<HistoryTotals> {
    // East of Greenwich it may be tomorrow already. That usage counts for today until UTC catches up.
    return queryOne(
      sql,
      `WITH amounts AS MATERIALIZED (
         SELECT day, feature, amount FROM daily_totals WHERE by_line_date AND meter = $1 AND day BETWEEN $2 AND $5
         UNION ALL
         SELECT days.day, feature, amount
         FROM (SELECT day FROM generate_series($2::int, $5::int) AS days (day) WHERE ${LACKS_TOTALS} OFFSET 0) AS days,
           LATERAL (SELECT feature, sum(amount) AS amount FROM usage_history
                    WHERE meter = $1 AND ${linesOfDate('days.day')} GROUP BY feature) AS unsummed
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
      [meter, previousStart, start, today, lastClosedDay(today)],
    );
  }

  /** The days that have history but no totals, newest first. */
  async findDaysWithoutTotals(sql: Sql, first: number, last: number): Promise<number[]> {
    const rows = await sql.query<{ day: number }>(
      `SELECT day FROM generate_series($1::int, $2::int) AS days (day),
         LATERAL (SELECT FROM usage_history WHERE ${linesOfDate('days.day')} ORDER BY day_start LIMIT 1) AS used
       WHERE ${LACKS_TOTALS} ORDER BY day DESC`,
      [first, last],
    );
    return rows.map(({ day }) => day);
  }

  /** Replicas that race write the same rows in the same order, so neither deadlocks nor counts twice. */
  async writeTotals(sql: Sql, day: number): Promise<void> {
    await sql.query('DELETE FROM daily_totals WHERE day = $1 AND NOT by_line_date', [day]);
    await sql.query(
      `INSERT INTO daily_totals (day, meter, feature, amount, by_line_date)
       SELECT $1::int, meter, feature, sum(amount), true FROM usage_history WHERE ${linesOfDate('$1::int')}
       GROUP BY meter, feature ORDER BY meter, feature
       ON CONFLICT (day, meter, feature) DO UPDATE SET amount = excluded.amount, by_line_date = true`,
      [day],
    );
  }
}
