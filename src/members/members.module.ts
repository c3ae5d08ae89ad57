import { Module } from '@nestjs/common';
import { ApiKeysModule } from '../api-keys/api-keys.module.js';
import { AuditModule } from '../audit/audit.module.js';
import { MemberDeletionService } from './member-deletion.service.js';
import { MemberReadingService } from './member-reading.service.js';
import { MemberRecordsModule } from '../member-records/member-records.module.js';
import { MemberWork } from './member-work.js';
import { MembersRepository } from './members.repository.js';
import { MembersService } from './members.service.js';
import { Newcomers } from './newcomers.js';
import { OwnMembersController } from './own-members.controller.js';
import { RunsController } from './runs.controller.js';
import { RunsService } from './runs.service.js';
import { SessionsModule } from '../sessions/sessions.module.js';
import { TenantMembersController } from './tenant-members.controller.js';
import { TenantsModule } from '../tenants/tenants.module.js';
import { UsageModule } from '../usage/usage.module.js';

@Module({
  imports: [ApiKeysModule, AuditModule, MemberRecordsModule, SessionsModule, TenantsModule, UsageModule],
  controllers: [TenantMembersController, OwnMembersController, RunsController],
  providers: [
    MembersRepository,
    MemberWork,
    MembersService,
    MemberReadingService,
    MemberDeletionService,
    RunsService,
    Newcomers,
  ],
  exports: [Newcomers],
})
export class MembersModule {}
