import { Injectable } from '@nestjs/common';
import { ConfigService } from '@nestjs/config';
import { DAY_MS, utcDayOf } from '../../billing-period/dates.js';
import { Database, type DatabaseAccess } from '../../database/database.js';
import { ReadingTurns } from '../../database/reading-turns.js';
import { databaseNow, type Sql } from '../../database/sql.js';
import { type Page, type PageWindow, readPage } from '../../http/input/pagination.js';
import {
  type CallGroup,
  type CallReportQuery,
  daysOf,
  groupLabel,
  type OwnCallReportQuery,
} from './call-report.dto.js';
import { CallReportRepository, type DurationCount } from './call-report.repository.js';
import { CallSummer } from './call-summer.js';
import { CALL_TOTALS } from './call-totals.repository.js';
import { summedUntil } from './totals.js';
import type { Settings } from '../../settings/settings.js';

@Injectable()
export class CallReportService {
  private readonly keptMs: number;
  private readonly turns = new ReadingTurns();

  constructor(
    private readonly database: Database,
    private readonly reports: CallReportRepository,
    private readonly summer: CallSummer,
    config: ConfigService<Settings, true>,
  ) {
    this.keptMs = config.get('callLogDays', { infer: true }) * DAY_MS;
  }

  /** For the tenant itself, whose reads must not crowd out the others. */
  readOwn(tenantId: string, query: OwnCallReportQuery): Promise<Page<CallGroup>> {
    return this.turns.take(tenantId, () =>
      this.read({ ...query, tenant_id: tenantId }, this.database.forTenant(tenantId)),
    );
  }

  async read(query: CallReportQuery, database: DatabaseAccess = this.database): Promise<Page<CallGroup>> {
    const now = await databaseNow(this.database);
    const days = daysOf(query, utcDayOf(now - this.keptMs), now);
    await this.summer.catchUp(CALL_TOTALS, now, query.tenant_id);
    return readPage(
      query,
      (window) =>
        database.transaction((snapshot) => this.readGroups(snapshot, query, days, window), {
          snapshot: true,
        }),
      ({ group }) => group,
    );
  }

  /** A group's `seq` is its rank. */
  private async readGroups(
    snapshot: Sql,
    { group_by: dimension, tenant_id: tenantId }: CallReportQuery,
    days: [number, number],
    { after, count }: PageWindow,
  ): Promise<{ seq: number; group: CallGroup }[]> {
    if (dimension === 'member') return [];
    const offset = after ?? 0;
    const scope = { dimension, tenantId, days, summedUntil: await summedUntil(snapshot, CALL_TOTALS) };
    const sums = await this.reports.sums(snapshot, scope, offset, count);
    const durations = new Map<string, DurationCount[]>(sums.map(({ name }) => [name, []]));
    for (const row of await this.reports.durations(snapshot, scope, [...durations.keys()]))
      durations.get(row.name)?.push(row);
    return sums.map(({ name, ...figures }, index) => {
      const at = (percent: number): number => percentile(durations.get(name) ?? [], figures.calls, percent);
      return {
        seq: offset + index + 1,
        group: { ...groupLabel(dimension, name), ...figures, p50_ms: at(50), p90_ms: at(90), p99_ms: at(99) },
      };
    });
  }
}

/** The shortest duration that at least `percent` of the calls did not exceed. */
function percentile(ascending: DurationCount[], total: number, percent: number): number {
  let seen = 0;
  for (const { duration, calls } of ascending) {
    seen += calls;
    if (seen * 100 >= total * percent) return duration;
  }
  return 0;
}
