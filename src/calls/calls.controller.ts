import { Controller, Get } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { AdminAccess, KeyAccess } from '../access/access.js';
import { CurrentTenant, type TenantCaller } from '../access/caller.js';
import { ValidQuery } from '../http/input/input.js';
import { type Page, pageOf } from '../http/input/pagination.js';
import { Operation } from '../http/openapi/operation.js';
import { CallSearchService } from './call-search.service.js';
import { CallQuery, LoggedCall, OwnCallQuery } from './calls.dto.js';
import { CallGroup, CallReportQuery, OwnCallReportQuery } from './report/call-report.dto.js';
import { CallReportService } from './report/call-report.service.js';

const CALL_PAGE = pageOf(LoggedCall);
const GROUP_PAGE = pageOf(CallGroup);

@ApiTags('Calls')
@Controller('v1')
export class CallsController {
  constructor(
    private readonly calls: CallSearchService,
    private readonly reports: CallReportService,
  ) {}

  @Get('calls')
  @AdminAccess()
  @Operation({
    id: 'listCalls',
    problems: ['not_found'],
    summary: 'List proxied calls, newest first',
    returns: CALL_PAGE,
  })
  list(@ValidQuery() query: CallQuery): Promise<Page<LoggedCall>> {
    return this.calls.list(query);
  }

  @Get('usage/calls')
  @KeyAccess(['usage', 'manage'], { allowsMembers: true, allowsPortal: true })
  @Operation({
    id: 'listOwnCalls',
    problems: ['not_found'],
    summary: 'List your proxied calls, newest first',
    returns: CALL_PAGE,
  })
  listOwn(
    @CurrentTenant() caller: TenantCaller,
    @ValidQuery() query: OwnCallQuery,
  ): Promise<Page<LoggedCall>> {
    return this.calls.listOwn(caller, query);
  }

  @Get('reports/calls')
  @AdminAccess()
  @Operation({
    id: 'getCallReport',
    problems: ['not_found'],
    summary: 'Read calls, tokens, cost and latency by feature, tenant or model, dearest first',
    returns: GROUP_PAGE,
  })
  report(@ValidQuery() query: CallReportQuery): Promise<Page<CallGroup>> {
    return this.reports.read(query);
  }

  @Get('usage/calls/report')
  @KeyAccess(['usage', 'manage'], { allowsMembers: true, allowsPortal: true })
  @Operation({
    id: 'getOwnCallReport',
    problems: ['not_found'],
    summary: 'Read your calls, tokens, cost and latency by feature or model, dearest first',
    returns: GROUP_PAGE,
  })
  reportOwn(
    @CurrentTenant() caller: TenantCaller,
    @ValidQuery() query: OwnCallReportQuery,
  ): Promise<Page<CallGroup>> {
    return this.reports.readOwn(caller, query);
  }
}
