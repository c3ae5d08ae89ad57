import { Module } from '@nestjs/common';
import { ApiKeysModule } from '../api-keys/api-keys.module.js';
import { AuditModule } from '../audit/audit.module.js';
import { CreationsModule } from '../creations/creations.module.js';
import { PlansModule } from '../plans/plans.module.js';
import { UsageModule } from '../usage/usage.module.js';
import { ImportController } from './import/import.controller.js';
import { ImportRepository } from './import/import.repository.js';
import { ImportService } from './import/import.service.js';
import { TenantDeletionService } from './tenant-deletion.service.js';
import { TenantsController } from './tenants.controller.js';
import { TenantsRepository } from './tenants.repository.js';
import { TenantsService } from './tenants.service.js';
import { ErasureService } from './erasure.service.js';
import { TenantLookupModule } from '../tenant-records/tenant-lookup.module.js';

@Module({
  imports: [TenantLookupModule, AuditModule, CreationsModule, ApiKeysModule, PlansModule, UsageModule],
  controllers: [TenantsController, ImportController],
  providers: [
    ErasureService,
    TenantsService,
    TenantDeletionService,
    TenantsRepository,
    ImportService,
    ImportRepository,
  ],
  exports: [ErasureService, TenantsService, TenantDeletionService],
})
export class TenantsModule {}
