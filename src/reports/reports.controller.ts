import type { Readable } from 'node:stream';
import { Controller, Get, Inject, Res } from '@nestjs/common';
import { ApiResponse, ApiTags } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { AdminAccess } from '../access/access.js';
import { CostQuery } from '../calls/costs/cost-report.dto.js';
import { ValidQuery } from '../http/input/input.js';
import { Operation } from '../http/openapi/operation.js';
import { type Page, pageOf } from '../http/input/pagination.js';
import { LOGGER, type Logger } from '../observability/logger.js';
import {
  RefusalCount,
  RefusalGroup,
  RefusalQuery,
  RefusalTotalsQuery,
} from '../usage/refusals/refusals.dto.js';
import { RefusalsService } from '../usage/refusals/refusals.service.js';
import { StatementReportService } from '../usage/statements/statement-report.service.js';
import {
  StatementFilter,
  StatementReportQuery,
  TenantStatement,
} from '../usage/statements/statements.dto.js';
import { ExportQuery } from './export/export.dto.js';
import { ExportService } from './export/export.service.js';
import { NearLimit, NearLimitQuery } from './near-limit/near-limit.dto.js';
import { NearLimitService } from './near-limit/near-limit.service.js';
import { OverageReportQuery, TenantOverage } from './overage/overage-report.dto.js';
import { OverageReportService } from './overage/overage-report.service.js';
import { Summary, SummaryQuery } from './summary/summary.dto.js';
import { SummaryService } from './summary/summary.service.js';

const STALLED_READER_MS = 120_000;

@ApiTags('Reports')
@Controller('v1/reports')
export class ReportsController {
  constructor(
    private readonly summaries: SummaryService,
    private readonly nearLimits: NearLimitService,
    private readonly overage: OverageReportService,
    private readonly refusals: RefusalsService,
    private readonly statements: StatementReportService,
    private readonly exports: ExportService,
    @Inject(LOGGER) private readonly logger: Logger,
  ) {}

  @Get('summary')
  @AdminAccess()
  @Operation({ id: 'getSummaryReport', summary: 'Read totals, top consumers and growth', returns: Summary })
  summary(@ValidQuery() query: SummaryQuery): Promise<Summary> {
    return this.summaries.read(query);
  }

  @Get('near-limit')
  @AdminAccess()
  @Operation({
    id: 'listNearLimit',
    summary: 'List the quotas that tenants have nearly used up, fullest first',
    returns: pageOf(NearLimit),
  })
  nearLimit(@ValidQuery() query: NearLimitQuery): Promise<Page<NearLimit>> {
    return this.nearLimits.list(query);
  }

  @Get('overage')
  @AdminAccess()
  @Operation({
    id: 'listOverage',
    summary: 'List the overage of tenants’ current periods, most units first',
    returns: pageOf(TenantOverage),
  })
  listOverage(@ValidQuery() query: OverageReportQuery): Promise<Page<TenantOverage>> {
    return this.overage.list(query);
  }

  @Get('refusals')
  @AdminAccess()
  @Operation({
    id: 'listRefusals',
    summary: 'Count refusals by tenant, day and limit, newest day first',
    returns: pageOf(RefusalCount),
  })
  listRefusals(@ValidQuery() query: RefusalQuery): Promise<Page<RefusalCount>> {
    return this.refusals.list(query);
  }

  @Get('refusals/totals')
  @AdminAccess()
  @Operation({
    id: 'listRefusalTotals',
    summary: 'Add up refusals by feature, tenant or model, the most first',
    returns: pageOf(RefusalGroup),
  })
  listRefusalTotals(@ValidQuery() query: RefusalTotalsQuery): Promise<Page<RefusalGroup>> {
    return this.refusals.listTotals(query);
  }

  @Get('usage.csv')
  @AdminAccess()
  @ApiResponse({ status: 200, content: { 'text/csv': { schema: { type: 'string' } } } })
  @Operation({ id: 'exportUsage', summary: 'Download the history of all tenants as CSV', status: 200 })
  async exportUsage(@ValidQuery() query: ExportQuery, @Res() reply: FastifyReply): Promise<void> {
    this.sendFile(reply, 'usage.csv', await this.exports.openUsage(query));
  }

  @Get('costs.csv')
  @AdminAccess()
  @ApiResponse({ status: 200, content: { 'text/csv': { schema: { type: 'string' } } } })
  @Operation({
    id: 'exportCosts',
    summary: 'Download the calls, tokens and cost of proxied calls as CSV, for up to 25 months back',
    status: 200,
  })
  async exportCosts(@ValidQuery() query: CostQuery, @Res() reply: FastifyReply): Promise<void> {
    this.sendFile(reply, 'costs.csv', await this.exports.openCosts(query));
  }

  @Get('statements')
  @AdminAccess()
  @Operation({
    id: 'listAllStatements',
    summary: 'List the statements of all tenants: the running periods, then the others, newest first',
    returns: pageOf(TenantStatement),
  })
  listStatements(@ValidQuery() query: StatementReportQuery): Promise<Page<TenantStatement>> {
    return this.statements.list(query);
  }

  @Get('statements.csv')
  @AdminAccess()
  @ApiResponse({ status: 200, content: { 'text/csv': { schema: { type: 'string' } } } })
  @Operation({
    id: 'exportStatements',
    summary: 'Download the statements of all tenants as CSV',
    status: 200,
  })
  async exportStatements(@ValidQuery() query: StatementFilter, @Res() reply: FastifyReply): Promise<void> {
    this.sendFile(reply, 'statements.csv', await this.exports.openStatements(query));
  }

  private sendFile(reply: FastifyReply, name: string, csv: Readable): void {
    const { raw: response, request } = reply;
    const breakOff = (): void => {
      // Behind a proxy that speaks HTTP/1.0, an orderly close would pass for the end of the file.
      if (response.headersSent && response.socket?.destroyed === false) response.socket.resetAndDestroy();
    };
    csv.once('error', (error) => {
      this.logger.warn({ request_id: request.id, err: error }, 'export failed');
      breakOff();
    });
    if (response.destroyed) {
      csv.destroy();
      return;
    }
    response.setTimeout(STALLED_READER_MS, breakOff).once('close', () => csv.destroy());
    void reply
      .type('text/csv; charset=utf-8')
      .header('content-disposition', `attachment; filename="${name}"`)
      .send(csv);
  }
}
