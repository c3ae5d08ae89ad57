import { Module } from '@nestjs/common';
import { AuditModule } from '../audit/audit.module.js';
import { CatalogModule } from '../catalog/catalog.module.js';
import { MemberRecordsModule } from '../member-records/member-records.module.js';
import { MembersModule } from '../members/members.module.js';
import { SecretsModule } from '../secrets/secrets.module.js';
import { SessionsModule } from '../sessions/sessions.module.js';
import { TenantLookupModule } from '../tenant-records/tenant-lookup.module.js';
import { ClaimedCallers } from './claimed-callers.js';
import { IdentityProvidersController } from './identity-providers.controller.js';
import { IdentityProvidersRepository } from './identity-providers.repository.js';
import { IdentityProvidersService } from './identity-providers.service.js';
import { JwtLookupService } from './jwt-lookup.service.js';
import { ProviderDirectory } from './provider-directory.js';
import { CodeFlow } from './sign-in/code-flow.js';
import { SignInController } from './sign-in/sign-in.controller.js';
import { SignInService } from './sign-in/sign-in.service.js';

@Module({
  imports: [
    AuditModule,
    CatalogModule,
    MemberRecordsModule,
    MembersModule,
    SecretsModule,
    SessionsModule,
    TenantLookupModule,
  ],
  controllers: [IdentityProvidersController, SignInController],
  providers: [
    IdentityProvidersRepository,
    IdentityProvidersService,
    ProviderDirectory,
    ClaimedCallers,
    JwtLookupService,
    CodeFlow,
    SignInService,
  ],
  exports: [IdentityProvidersService, JwtLookupService],
})
export class IdentityProvidersModule {}
