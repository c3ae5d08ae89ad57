import { Controller, Get } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { AdminAccess, KeyAccess } from '../../access/access.js';
import { CurrentTenant, type TenantCaller } from '../../access/caller.js';
import { ValidQuery } from '../../http/input/input.js';
import { type Page, PageQuery } from '../../http/input/pagination.js';
import { IdParam } from '../../http/input/params.js';
import { Operation } from '../../http/openapi/operation.js';
import { type Statement, StatementPage } from './statements.dto.js';
import { StatementsService } from './statements.service.js';

@ApiTags('Billing')
@Controller('v1')
export class StatementsController {
  constructor(private readonly statements: StatementsService) {}

  @Get('usage/statements')
  @KeyAccess(['usage', 'manage'], { allowsPortal: true, evenSuspended: true })
  @Operation({
    id: 'listStatements',
    summary: 'List what you owe for each period, newest first',
    returns: StatementPage,
  })
  listOwn(
    @CurrentTenant() { tenantId }: TenantCaller,
    @ValidQuery() query: PageQuery,
  ): Promise<Page<Statement>> {
    return this.statements.listOwn(tenantId, query);
  }

  @Get('tenants/:id/statements')
  @AdminAccess({ allowsProvisioner: true })
  @Operation({
    id: 'listTenantStatements',
    summary: 'List a tenant’s statements, newest first, even after its deletion',
    returns: StatementPage,
  })
  list(@IdParam('id') tenantId: string, @ValidQuery() query: PageQuery): Promise<Page<Statement>> {
    return this.statements.list(tenantId, query);
  }
}
