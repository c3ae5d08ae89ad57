import { Controller, Get } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { CurrentTenant, type TenantCaller } from '../../access/caller.js';
import { AdminAccess, KeyAccess } from '../../access/access.js';
import { ValidQuery } from '../../http/input/input.js';
import { Operation } from '../../http/openapi/operation.js';
import { IdParam } from '../../http/input/params.js';
import { History, HistoryQuery } from './history.dto.js';
import { HistoryService } from './history.service.js';

@ApiTags('Usage')
@Controller('v1')
export class HistoryController {
  constructor(private readonly history: HistoryService) {}

  @Get('usage/history')
  @KeyAccess(['usage', 'manage'], { allowsMembers: true, allowsPortal: true })
  @Operation({
    id: 'getUsageHistory',
    problems: ['not_found'],
    summary: 'Read what you were charged, by day or month',
    returns: History,
  })
  readOwn(@CurrentTenant() caller: TenantCaller, @ValidQuery() query: HistoryQuery): Promise<History> {
    return this.history.readOwn(caller, query);
  }

  @Get('tenants/:id/usage/history')
  @AdminAccess({ allowsProvisioner: true })
  @Operation({
    id: 'getTenantUsageHistory',
    summary: 'Read a tenant’s history, even after its deletion',
    returns: History,
  })
  read(@IdParam('id') tenantId: string, @ValidQuery() query: HistoryQuery): Promise<History> {
    return this.history.read({ tenantId }, query);
  }
}
