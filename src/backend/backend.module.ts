import { Module } from '@nestjs/common';
import { ApiKeysModule } from '../api-keys/api-keys.module.js';
import { IdentityProvidersModule } from '../identity-providers/identity-providers.module.js';
import { MemberRecordsModule } from '../member-records/member-records.module.js';
import { OperatorsModule } from '../operators/operators.module.js';
import { TenantLookupModule } from '../tenant-records/tenant-lookup.module.js';
import { UsageModule } from '../usage/usage.module.js';
import { BatchController } from './batch.controller.js';
import { BatchService } from './batch.service.js';
import { VerificationController } from './verification.controller.js';
import { VerificationService } from './verification.service.js';

@Module({
  imports: [
    ApiKeysModule,
    IdentityProvidersModule,
    MemberRecordsModule,
    OperatorsModule,
    TenantLookupModule,
    UsageModule,
  ],
  controllers: [BatchController, VerificationController],
  providers: [BatchService, VerificationService],
})
export class BackendModule {}
