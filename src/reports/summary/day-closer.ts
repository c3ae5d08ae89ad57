import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { utcDayOf } from '../../billing-period/dates.js';
import { Database } from '../../database/database.js';
import { databaseNow } from '../../database/sql.js';
import { BackgroundTasks } from '../../observability/background-tasks.js';
import type { PeriodicTask } from '../../observability/periodic-task.js';
import { lastClosedDay, MAX_REPORT_DAYS } from '../report-days.js';
import { DailyTotalsRepository } from './daily-totals.repository.js';
import { longestInDoubtMs } from '../../database/shards/workers.js';

const INTERVAL_MS = 600_000;
const MAX_WAIT_MS = 20_000;

/** Sums each day's history once the day is over everywhere. It makes the summary quick; no figure depends on it. */
@Injectable()
export class DayCloser {
  private readonly task: PeriodicTask;

  constructor(
    private readonly database: Database,
    private readonly dailyTotals: DailyTotalsRepository,
    tasks: BackgroundTasks,
  ) {
    this.task = tasks.add('close-days', INTERVAL_MS, (stopping) => this.closeDays(stopping));
  }

  /** Never fails. A backlog is summed a day at a time, where a report would hold its connection through all of it. */
  catchUp(): Promise<void> {
    return Promise.race([this.task.run(), sleep(MAX_WAIT_MS, undefined, { ref: false })]);
  }

  private async closeDays(stopping: AbortSignal): Promise<void> {
    const now = await databaseNow(this.database);
    const today = utcDayOf(now);
    await this.dailyTotals.deleteAfter(this.database, lastClosedDay(today));
    let days = await this.dailyTotals.findDaysWithoutTotals(
      this.database,
      today - 2 * MAX_REPORT_DAYS,
      lastClosedDay(today),
    );
    while (!stopping.aborted) {
      const day = await this.database.transaction((sql) => this.dailyTotals.findDayWithHistory(sql, days));
      if (day === undefined) return;
      if (day <= lastClosedDay(utcDayOf(now - (await longestInDoubtMs(this.database)))))
        await this.database.analyze((sql) => this.dailyTotals.writeTotals(sql, day));
      days = days.filter((other) => other !== day);
    }
  }
}
