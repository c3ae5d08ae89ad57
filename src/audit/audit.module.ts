import { Module } from '@nestjs/common';
import { AuditController } from './audit.controller.js';
import { AuditService } from './audit.service.js';
import { AuditRepository } from './audit.repository.js';
import { MemberRecordsModule } from '../member-records/member-records.module.js';
import { TenantLookupModule } from '../tenant-records/tenant-lookup.module.js';

@Module({
  imports: [MemberRecordsModule, TenantLookupModule],
  controllers: [AuditController],
  providers: [AuditRepository, AuditService],
  exports: [AuditService],
})
export class AuditModule {}
