import { Injectable } from '@nestjs/common';
import { Database } from '../../database/database.js';
import { databaseNow } from '../../database/sql.js';
import type { Page } from '../../http/input/pagination.js';
import { parseTime } from '../../http/input/parse-time.js';
import { invalidRequest, ProblemError, UNAVAILABLE } from '../../http/problems/problem.js';
import { LATE_USAGE_MS, runningPeriod } from '../../limits/period-end.js';
import { NEVER } from '../../limits/periods/periods.js';
import { PlansService } from '../../plans/plans.service.js';
import { TenantLookupService } from '../../tenant-records/tenant-lookup.service.js';
import { AccountService } from '../account.service.js';
import { StatementCloser } from './statement-closer.js';
import { statementOf, storedStatement, withNames } from './statement-of.js';
import {
  REPORT_CURSOR,
  type Statement,
  type StatementFilter,
  type StatementReportQuery,
  type TenantStatement,
} from './statements.dto.js';
import { type EndRange, StatementsRepository } from './statements.repository.js';

const MAX_WAIT_MS = 20_000;
const ROWS_PER_READ = 500;

interface Entry {
  statement: Statement;
  /** Goes on right after it. */
  cursor: string;
}

/** The statements of all tenants: those of the running periods, and then the stored ones, newest first. */
@Injectable()
export class StatementReportService {
  constructor(
    private readonly database: Database,
    private readonly statements: StatementsRepository,
    private readonly closer: StatementCloser,
    private readonly accounts: AccountService,
    private readonly plans: PlansService,
    private readonly tenants: TenantLookupService,
  ) {}

  async list({ limit, cursor, ...filter }: StatementReportQuery): Promise<Page<TenantStatement>> {
    const entries: Entry[] = [];
    for await (const read of this.read(filter, cursor)) if (entries.push(...read) > limit) break;
    const last = entries.length > limit ? entries[limit - 1] : undefined;
    return { data: await this.named(entries.slice(0, limit)), next_cursor: last?.cursor ?? null };
  }

  async *readPages(filter: StatementFilter): AsyncGenerator<TenantStatement[], void> {
    for await (const entries of this.read(filter)) yield this.named(entries);
  }

  private async *read(filter: StatementFilter, cursor = 'r0'): AsyncGenerator<Entry[], void> {
    const now = await databaseNow(this.database);
    const range = rangeOf(filter, now);
    if (!(await this.closer.storeEndedPeriods(AbortSignal.timeout(MAX_WAIT_MS)))) {
      throw ProblemError.from({
        ...UNAVAILABLE,
        detail: 'The periods that have just ended are still being stored. Try again in a minute.',
      });
    }
    const [, seq, end, tenantId] = REPORT_CURSOR.exec(cursor) ?? [];
    if (seq !== undefined && range.upTo > now) yield* this.readRunning(range, Number(seq));
    const last = tenantId === undefined ? undefined : { end: Number(end), tenantId };
    yield* this.readStored(range, last, now);
  }

  private async *readRunning(range: EndRange, afterSeq: number): AsyncGenerator<Entry[], void> {
    const names = await this.plans.namesOfOutlasting(this.database);
    const definitions = await this.plans.definitionsOf(this.database, names);
    const plans = names.filter((name) => definitions.get(name)?.pricing);
    for (let after = afterSeq; ;) {
      const tenants = await this.statements.listRunning(this.database, plans, range, after, ROWS_PER_READ);
      const ids = tenants.map(({ id }) => id);
      const accounts = new Map(
        (await this.accounts.readMany(this.database, ids)).map((current) => [current.tenantId, current]),
      );
      yield tenants.flatMap(({ id, seq }) => {
        const current = accounts.get(id);
        // A period that has ended since the report began is not stored yet, so it is the one to show.
        const period = current && (current.account.ended?.[0] ?? runningPeriod(current.account, current));
        const statement = period && statementOf(id, period, current.now);
        return statement ? { statement, cursor: `r${seq}` } : [];
      });
      if (tenants.length < ROWS_PER_READ) return;
      after = tenants.at(-1)?.seq ?? after;
    }
  }

  private async *readStored(
    range: EndRange,
    start: { end: number; tenantId: string } | undefined,
    now: number,
  ): AsyncGenerator<Entry[], void> {
    for (let last = start; ;) {
      const periods = await this.statements.list(this.database, range, last, ROWS_PER_READ);
      const entries: Entry[] = [];
      for (const period of periods) {
        last = { end: period.period_end.getTime(), tenantId: period.tenant_id };
        const statement = storedStatement(period, now);
        if (statement) entries.push({ statement, cursor: `e${last.end}_${last.tenantId}` });
      }
      yield entries;
      if (periods.length < ROWS_PER_READ) return;
    }
  }

  private async named(entries: Entry[]): Promise<TenantStatement[]> {
    const ids = new Set(entries.map(({ statement }) => statement.tenant_id));
    const tenants = await this.tenants.contactsOf(this.database, [...ids]);
    return entries.map(({ statement }) => withNames(statement, tenants));
  }
}

function rangeOf({ from, to, status }: StatementFilter, now: number): EndRange {
  const after = from === undefined ? 0 : parseTime(from);
  const upTo = to === undefined ? NEVER : parseTime(to);
  if (upTo <= after) throw invalidRequest({ field: 'to', message: 'must be later than from' });
  const lastClosed = now - LATE_USAGE_MS;
  return {
    after: status === 'open' ? Math.max(after, lastClosed) : after,
    upTo: status === 'closed' ? Math.min(upTo, lastClosed) : upTo,
  };
}
