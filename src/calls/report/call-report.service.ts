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
import { CallReportRepository, type DurationCount, type ReportScope } from './call-report.repository.js';
import { CallSummer } from './call-summer.js';
import { CALL_TOTALS } from './call-totals.repository.js';
import { summedUntil, type Totals } from './totals.js';
import type { Settings } from '../../settings/settings.js';
import { MemberReadingsService, type Reader } from '../../member-records/member-readings.service.js';
import { invalidRequest } from '../../http/problems/problem.js';
import { tenantOfMembers } from '../calls.dto.js';
import { COST_TOTALS } from '../costs/cost-totals.js';

type Selection = Pick<ReportScope, 'tenantId' | 'part'>;

@Injectable()
export class CallReportService {
  private readonly keptMs: number;
  private readonly turns = new ReadingTurns();

  constructor(
    private readonly database: Database,
    private readonly reports: CallReportRepository,
    private readonly summer: CallSummer,
    private readonly members: MemberReadingsService,
    config: ConfigService<Settings, true>,
  ) {
    this.keptMs = config.get('callLogDays', { infer: true }) * DAY_MS;
  }

  /** For the tenant itself, whose reads must not crowd out the others. */
  readOwn({ tenantId, member }: Reader, query: OwnCallReportQuery): Promise<Page<CallGroup>> {
    return this.turns.take(tenantId, () =>
      this.read({ ...query, tenant_id: tenantId }, this.database.forTenant(tenantId), member),
    );
  }

  async read(
    query: CallReportQuery,
    database: DatabaseAccess = this.database,
    boundTo?: string,
  ): Promise<Page<CallGroup>> {
    const now = await databaseNow(this.database);
    const days = daysOf(query, utcDayOf(now - this.keptMs), now);
    const scope = { ...(await this.select(database, query, boundTo)), dimension: query.group_by, days };
    await this.summer.catchUp(totalsOf(scope), now, scope.tenantId);
    const page = await readPage(
      query,
      (window) =>
        database.transaction((snapshot) => this.readGroups(snapshot, scope, window), { snapshot: true }),
      ({ group }) => group,
    );
    if (query.group_by !== 'member') return page;
    const groups = await this.members.label(database, tenantOfMembers(query), page.data);
    return { ...page, data: groups.map((group) => ({ ...group, member: group.member ?? null })) };
  }

  private async select(sql: Sql, query: CallReportQuery, boundTo?: string): Promise<Selection> {
    // The totals hold the id as text, which PostgreSQL writes in lower case.
    const keyId = query.key_id?.toLowerCase();
    if (query.group_by === 'member' || (query.member ?? boundTo) !== undefined) {
      const tenantId = tenantOfMembers(query);
      const memberUid = await this.members.narrowTo(sql, { tenantId, member: boundTo }, query.member);
      return { tenantId, part: { memberUid, keyId } };
    }
    if (keyId === undefined) return { tenantId: query.tenant_id };
    const tenantId = query.tenant_id ?? (await this.reports.findTenantOfKey(sql, keyId));
    if (tenantId !== undefined) return { tenantId, part: { keyId } };
    throw invalidRequest({
      field: 'key_id',
      message: 'names no key. For a key that was removed, give tenant_id too',
    });
  }

  /** A group's `seq` is its rank, and its `member` is a uid. */
  private async readGroups(
    snapshot: Sql,
    asked: Omit<ReportScope, 'summedUntil'>,
    { after, count }: PageWindow,
  ): Promise<{ seq: number; group: CallGroup }[]> {
    const offset = after ?? 0;
    const scope = { ...asked, summedUntil: await summedUntil(snapshot, totalsOf(asked)) };
    const sums = await this.reports.sums(snapshot, scope, offset, count);
    const durations = new Map<string, DurationCount[]>(sums.map(({ name }) => [name, []]));
    for (const row of await this.reports.durations(snapshot, scope, [...durations.keys()]))
      durations.get(row.name)?.push(row);
    return sums.map(({ name, ...figures }, index) => {
      const at = (percent: number): number => percentile(durations.get(name) ?? [], figures.calls, percent);
      return {
        seq: offset + index + 1,
        group: {
          ...groupLabel(scope.dimension, name),
          ...figures,
          p50_ms: at(50),
          p90_ms: at(90),
          p99_ms: at(99),
        },
      };
    });
  }
}

function totalsOf({ part }: Selection): Totals {
  return part ? COST_TOTALS : CALL_TOTALS;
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
