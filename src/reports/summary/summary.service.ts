import { Injectable } from '@nestjs/common';
import { isoDateOf, utcDayOf } from '../../billing-period/dates.js';
import { Database } from '../../database/database.js';
import { databaseNow } from '../../database/sql.js';
import { MAX_AMOUNT } from '../../limits/amounts.js';
import { DailyTotalsRepository } from './daily-totals.repository.js';
import { DayCloser } from './day-closer.js';
import type { ReportDay, Summary, SummaryQuery } from './summary.dto.js';
import { TenantTotalsRepository } from './tenant-totals.repository.js';

@Injectable()
export class SummaryService {
  constructor(
    private readonly database: Database,
    private readonly tenantTotals: TenantTotalsRepository,
    private readonly dailyTotals: DailyTotalsRepository,
    private readonly dayCloser: DayCloser,
  ) {}

  async read({ meter, days }: SummaryQuery): Promise<Summary> {
    await this.dayCloser.catchUp();
    return this.database.analyze(async (sql) => {
      const now = await databaseNow(sql);
      const today = utcDayOf(now);
      const start = today - days + 1;
      const previousStart = start - days;
      const { new_tenants_by_day, ...totals } = await this.tenantTotals.sumTenants(
        sql,
        meter,
        now,
        previousStart,
      );
      const { amount_by_day, by_feature } = await this.dailyTotals.sumDays(sql, meter, {
        previousStart,
        start,
        today,
      });

      const seriesFrom = (first: number): ReportDay[] =>
        Array.from({ length: days }, (_, index) => ({
          date: isoDateOf(first + index),
          amount: amount_by_day[first + index] ?? 0,
          new_tenants: new_tenants_by_day[first + index] ?? 0,
        }));
      const daily = seriesFrom(start);
      const previous = seriesFrom(previousStart);
      const growth = {
        amount: totalOf(daily, 'amount'),
        previous_amount: totalOf(previous, 'amount'),
        new_tenants: totalOf(daily, 'new_tenants'),
        previous_new_tenants: totalOf(previous, 'new_tenants'),
      };
      return { generated_at: new Date(now), meter, days, ...totals, by_feature, growth, daily };
    });
  }
}

function totalOf(series: ReportDay[], figure: 'amount' | 'new_tenants'): number {
  const total = series.reduce((sum, day) => sum + BigInt(day[figure]), 0n);
  return Math.max(-MAX_AMOUNT, Math.min(Number(total), MAX_AMOUNT));
}
