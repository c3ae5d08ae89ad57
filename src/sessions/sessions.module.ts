import { Module } from '@nestjs/common';
import { ApiKeysModule } from '../api-keys/api-keys.module.js';
import { AuditModule } from '../audit/audit.module.js';
import { MemberRecordsModule } from '../member-records/member-records.module.js';
import { TenantLookupModule } from '../tenant-records/tenant-lookup.module.js';
import { SessionCookies } from './session-cookies.js';
import { SessionsService } from './sessions.service.js';
import { SessionsRepository } from './sessions.repository.js';

@Module({
  imports: [ApiKeysModule, AuditModule, MemberRecordsModule, TenantLookupModule],
  providers: [SessionsRepository, SessionCookies, SessionsService],
  exports: [SessionCookies, SessionsService],
})
export class SessionsModule {}
