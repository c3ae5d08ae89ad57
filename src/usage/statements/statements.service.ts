import { Injectable } from '@nestjs/common';
import { Database, type DatabaseAccess } from '../../database/database.js';
import { databaseNow } from '../../database/sql.js';
import { type Page, type PageQuery, type PageWindow, readPage } from '../../http/input/pagination.js';
import { notFound } from '../../http/problems/problem.js';
import { runningPeriod } from '../../limits/period-end.js';
import { NEVER } from '../../limits/periods/periods.js';
import { AccountService } from '../account.service.js';
import { statementOf, storedStatement } from './statement-of.js';
import type { Statement } from './statements.dto.js';
import { StatementsRepository } from './statements.repository.js';

/** One tenant's statements. Periods that nothing has stored yet are worked out as the next call would end them. */
@Injectable()
export class StatementsService {
  constructor(
    private readonly database: Database,
    private readonly accounts: AccountService,
    private readonly statements: StatementsRepository,
  ) {}

  listOwn(tenantId: string, query: PageQuery): Promise<Page<Statement>> {
    return this.list(tenantId, query, this.database.forTenant(tenantId));
  }

  list(
    tenantId: string,
    query: PageQuery,
    database: DatabaseAccess = this.database,
  ): Promise<Page<Statement>> {
    return readPage(
      query,
      async (window) =>
        (await this.read(database, tenantId, window)).map((statement) => ({
          seq: Date.parse(statement.period_end),
          statement,
        })),
      ({ statement }) => statement,
    );
  }

  /** It takes the lock, so that a statement is not shown as closed while a last late record is being committed. */
  private read(
    database: DatabaseAccess,
    tenantId: string,
    { after, count }: PageWindow,
  ): Promise<Statement[]> {
    const upTo = Math.min(NEVER, (after ?? Infinity) - 1);
    return database.transaction(
      async (transaction) => {
        await this.accounts.lock(transaction, tenantId);
        const current = await this.accounts.read(transaction, tenantId);
        const stored = await this.statements.listOfTenant(transaction, tenantId, upTo, count);
        if (!current && stored.length === 0 && after === null) throw notFound('tenant');
        const now = current?.now ?? (await databaseNow(transaction));
        const unstored = current
          ? [...(current.account.ended ?? []), runningPeriod(current.account, current)]
          : [];
        return [
          ...unstored
            .filter(({ end }) => end <= upTo)
            .reverse()
            .flatMap((period) => statementOf(tenantId, period, now) ?? []),
          ...stored.flatMap((period) => storedStatement(period, now) ?? []),
        ].slice(0, count);
      },
      { locksTenant: tenantId },
    );
  }
}
