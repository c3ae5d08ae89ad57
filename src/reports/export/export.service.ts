import { Readable } from 'node:stream';
import { Injectable } from '@nestjs/common';
import { type CostGroup, type CostQuery, groupsOf } from '../../calls/costs/cost-report.dto.js';
import { CostReportService } from '../../calls/costs/cost-report.service.js';
import { Database } from '../../database/database.js';
import { ReadingTurns } from '../../database/reading-turns.js';
import { ProblemError, UNAVAILABLE } from '../../http/problems/problem.js';
import { AccountService } from '../../usage/account.service.js';
import { HistoryRange, rangeTooLarge } from '../../usage/history/history-range.js';
import { costsCsv, type NamedCostLine } from './costs-csv.js';
import type { Csv } from './csv.js';
import type { ExportQuery, OwnExportQuery } from './export.dto.js';
import { ExportRepository, type HistoryLine } from './export.repository.js';
import { MEMBERS_CSV, OPERATORS_CSV, TENANTS_CSV } from './usage-csv.js';
import type { Sql } from '../../database/sql.js';
import { labelOf, MemberReadingsService, type Reader } from '../../member-records/member-readings.service.js';
import { OTHER_NAME } from '../../calls/call-entry.js';
import { StatementReportService } from '../../usage/statements/statement-report.service.js';
import type { StatementFilter } from '../../usage/statements/statements.dto.js';
import { STATEMENTS_CSV } from './statements-csv.js';

const MAX_EXPORTS = 8;
const MAX_OWN_LINES = 50_000;

@Injectable()
export class ExportService {
  private running = 0;
  private readonly turns = new ReadingTurns();

  constructor(
    private readonly database: Database,
    private readonly history: ExportRepository,
    private readonly accounts: AccountService,
    private readonly costs: CostReportService,
    private readonly statements: StatementReportService,
    private readonly members: MemberReadingsService,
  ) {}

  openUsage(query: ExportQuery): Promise<Readable> {
    return this.open(OPERATORS_CSV, this.historyPages(new HistoryRange(query)));
  }

  openCosts(query: CostQuery): Promise<Readable> {
    const groups = groupsOf(query);
    return this.open(costsCsv(groups), this.costPages(query, groups));
  }

  openStatements(filter: StatementFilter): Promise<Readable> {
    return this.open(STATEMENTS_CSV, this.statements.readPages(filter));
  }

  /** Read whole, so that a tenant who takes it slowly keeps none of the operators' exports waiting. */
  readOwn(caller: Reader, query: OwnExportQuery): Promise<string> {
    const { tenantId } = caller;
    const isByMember = query.group_by === 'member';
    const range = new HistoryRange(query);
    return this.turns.take(tenantId, async () => {
      const database = this.database.forTenant(tenantId);
      const memberUid = await this.members.narrowTo(database, caller, query.member);
      const lines = await this.history.readOfTenant(
        database,
        { tenantId, range, memberUid, isByMember },
        MAX_OWN_LINES + 1,
      );
      if (lines.length > MAX_OWN_LINES) throw rangeTooLarge(MAX_OWN_LINES);
      const within = await this.linesWithin(range, lines, database);
      if (!isByMember) return TENANTS_CSV.head + TENANTS_CSV.rowsOf(within);
      return MEMBERS_CSV.head + MEMBERS_CSV.rowsOf(await this.members.label(database, tenantId, within));
    });
  }

  /** Reads the first page before it resolves, so that an early failure can still be answered as an error. */
  private async open<Line>(csv: Csv<Line>, pages: AsyncGenerator<Line[], void>): Promise<Readable> {
    const { value: firstPage } = await pages.next();
    if (this.running >= MAX_EXPORTS) {
      throw ProblemError.from({
        ...UNAVAILABLE,
        detail: `${MAX_EXPORTS} exports are running. Retry when one has ended.`,
      });
    }
    async function* chunks(): AsyncGenerator<string> {
      yield csv.head + csv.rowsOf(firstPage ?? []);
      for await (const page of pages) yield csv.rowsOf(page);
    }
    this.running++;
    return Readable.from(chunks(), { objectMode: false }).once('close', () => this.running--);
  }

  private async *historyPages(range: HistoryRange): AsyncGenerator<HistoryLine[], void> {
    for await (const page of this.history.readPages(this.database, range))
      yield this.linesWithin(range, page);
  }

  /** Names are looked up now and never stored with the costs, so those of a deleted tenant are gone. */
  private async *costPages(query: CostQuery, groups: CostGroup[]): AsyncGenerator<NamedCostLine[], void> {
    for await (const page of this.costs.readPages(query)) {
      const tenants = groups.includes('tenant')
        ? await this.history.findLabels(this.database, new Set(page.map((line) => line.tenant_id)))
        : undefined;
      const keys = groups.includes('key') ? await this.history.findKeyNames(this.database, page) : undefined;
      const members = await this.members.findLabels(
        this.database,
        page.flatMap(({ tenant_id: tenant, member, parent }) =>
          [member, parent].filter(isUid).map((uid) => ({ tenant, uid })),
        ),
      );
      yield page.map((line) => ({
        ...line,
        tenant: tenants?.get(line.tenant_id),
        memberLabel: isUid(line.member) ? labelOf(members, line.member) : undefined,
        parentLabel: isUid(line.parent) ? labelOf(members, line.parent) : undefined,
        keyName: keys?.get(line.key_id),
      }));
    }
  }

  /** A deleted tenant counts as UTC. */
  private async linesWithin(
    range: HistoryRange,
    page: HistoryLine[],
    sql: Sql = this.database,
  ): Promise<HistoryLine[]> {
    const ids = new Set(page.filter((line) => range.dependsOnZone(line)).map((line) => line.tenant_id));
    if (ids.size === 0) return page;
    const timezones = await this.accounts.timezonesOf(sql, [...ids]);
    return page.filter((line) => range.includes(line, timezones.get(line.tenant_id) ?? 'UTC'));
  }
}

function isUid(member: string): boolean {
  return member !== '' && member !== OTHER_NAME;
}
