import { Injectable } from '@nestjs/common';
import { Database, type DatabaseAccess } from '../../database/database.js';
import { ReadingTurns } from '../../database/reading-turns.js';
import { notFound } from '../../http/problems/problem.js';
import { AccountService } from '../account.service.js';
import { HistoryRange, rangeTooLarge } from './history-range.js';
import type { History, HistoryEntry, HistoryQuery } from './history.dto.js';
import { HistoryRepository } from './history.repository.js';
import type { Sql } from '../../database/sql.js';
import { MemberReadingsService, type Reader } from '../../member-records/member-readings.service.js';

const MAX_ENTRIES = 50_000;

@Injectable()
export class HistoryService {
  private readonly turns = new ReadingTurns();

  constructor(
    private readonly database: Database,
    private readonly accounts: AccountService,
    private readonly history: HistoryRepository,
    private readonly members: MemberReadingsService,
  ) {}

  /** For the tenant itself, whose reads must not crowd out the others. */
  readOwn(caller: Reader, query: HistoryQuery): Promise<History> {
    const { tenantId } = caller;
    return this.turns.take(tenantId, () => this.read(caller, query, this.database.forTenant(tenantId)));
  }

  async read(reader: Reader, query: HistoryQuery, sql: DatabaseAccess = this.database): Promise<History> {
    const { tenantId } = reader;
    const timezone = await this.timezoneOf(sql, tenantId);
    const range = new HistoryRange(query);
    const data = await this.history.sum(sql, {
      tenantId,
      memberUid: await this.members.narrowTo(sql, reader, query.member),
      interval: query.interval,
      group_by: query.group_by,
      range,
      except: await this.daysOverBefore(sql, range, tenantId, timezone),
      limit: MAX_ENTRIES + 1,
    });
    if (data.length > MAX_ENTRIES) throw rangeTooLarge(MAX_ENTRIES);
    if (query.group_by !== 'member') return { data };
    return { data: (await this.members.label(sql, tenantId, data)).sort(inOrderOfMembers) };
  }

  private async daysOverBefore(
    sql: Sql,
    range: HistoryRange,
    tenantId: string,
    timezone: string,
  ): Promise<number[]> {
    if (range.fromTime === undefined) return [];
    const days = await this.history.findDays(sql, tenantId, range.starts.start, range.fromTime);
    return days.filter((day) => !range.includes(day, timezone)).map((day) => day.day_start);
  }

  /** A deleted tenant that left history counts as UTC. */
  private async timezoneOf(sql: Sql, tenantId: string): Promise<string> {
    const [timezone] = (await this.accounts.timezonesOf(sql, [tenantId])).values();
    if (timezone !== undefined) return timezone;
    if (await this.history.exists(sql, tenantId)) return 'UTC';
    throw notFound('tenant');
  }
}

/** The database knows members only by their uids. As with features, the entry without one comes last. */
function inOrderOfMembers(one: HistoryEntry, other: HistoryEntry): number {
  const compare = (a?: string, b?: string): number => {
    if (a === b) return 0;
    return a === undefined || (b !== undefined && a > b) ? 1 : -1;
  };
  return (
    compare(one.date, other.date) ||
    one.start.getTime() - other.start.getTime() ||
    compare(one.meter, other.meter) ||
    compare(one.member, other.member)
  );
}
