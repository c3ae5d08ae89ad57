import { Module } from '@nestjs/common';
import { AuditModule } from '../audit/audit.module.js';
import { CreationsModule } from '../creations/creations.module.js';
import { TenantLookupModule } from '../tenant-records/tenant-lookup.module.js';
import { ApiKeyLookupService } from './api-key-lookup.service.js';
import { ApiKeysService } from './api-keys.service.js';
import { KeyActivity } from './key-activity.js';
import { OwnKeysController } from './own-keys.controller.js';
import { TenantKeysController } from './tenant-keys.controller.js';
import { ApiKeysRepository } from './api-keys.repository.js';
import { MemberRecordsModule } from '../member-records/member-records.module.js';

@Module({
  imports: [AuditModule, CreationsModule, MemberRecordsModule, TenantLookupModule],
  controllers: [TenantKeysController, OwnKeysController],
  providers: [ApiKeysRepository, ApiKeyLookupService, ApiKeysService, KeyActivity],
  exports: [ApiKeyLookupService, ApiKeysService, KeyActivity],
})
export class ApiKeysModule {}
