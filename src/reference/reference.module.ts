import { Module } from '@nestjs/common';
import { GatewayModule } from '../gateway/gateway.module.js';
import { UpstreamsModule } from '../upstreams/upstreams.module.js';
import { SessionsModule } from '../sessions/sessions.module.js';
import { AuditModule } from '../audit/audit.module.js';
import { TenantsModule } from '../tenants/tenants.module.js';
import { MemberRecordsModule } from '../member-records/member-records.module.js';
import { UsageModule } from '../usage/usage.module.js';
import { DocumentRunner } from './document/document-runner.js';
import { DocumentsController } from './documents.controller.js';
import { DocumentsRepository } from './documents.repository.js';
import { DocumentsService } from './documents.service.js';
import { ReferenceController } from './reference.controller.js';
import { ReferenceService } from './reference.service.js';

@Module({
  imports: [
    AuditModule,
    SessionsModule,
    TenantsModule,
    GatewayModule,
    UpstreamsModule,
    UsageModule,
    MemberRecordsModule,
  ],
  controllers: [DocumentsController, ReferenceController],
  providers: [DocumentRunner, DocumentsService, ReferenceService, DocumentsRepository],
})
export class ReferenceModule {}
