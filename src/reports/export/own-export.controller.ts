import { Controller, Get, Res } from '@nestjs/common';
import { ApiResponse, ApiTags } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { KeyAccess } from '../../access/access.js';
import { CurrentTenant, type TenantCaller } from '../../access/caller.js';
import { ValidQuery } from '../../http/input/input.js';
import { Operation } from '../../http/openapi/operation.js';
import { OwnExportQuery } from './export.dto.js';
import { ExportService } from './export.service.js';

@ApiTags('Usage')
@Controller('v1/usage')
export class OwnExportController {
  constructor(private readonly exports: ExportService) {}

  @Get('history.csv')
  @KeyAccess(['usage', 'manage'], { allowsMembers: true, allowsPortal: true })
  @ApiResponse({ status: 200, content: { 'text/csv': { schema: { type: 'string' } } } })
  @Operation({
    id: 'exportOwnUsage',
    problems: ['not_found'],
    summary: 'Download up to 50,000 lines of your history as CSV',
    status: 200,
  })
  async export(
    @CurrentTenant() caller: TenantCaller,
    @ValidQuery() query: OwnExportQuery,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<string> {
    const csv = await this.exports.readOwn(caller, query);
    void reply
      .type('text/csv; charset=utf-8')
      .header('content-disposition', 'attachment; filename="usage.csv"');
    return csv;
  }
}
