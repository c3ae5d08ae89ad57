import { Module } from '@nestjs/common';
import { CatalogModule } from '../catalog/catalog.module.js';
import { GatewayModule } from '../gateway/gateway.module.js';
import { IdentityProvidersModule } from '../identity-providers/identity-providers.module.js';
import { PlansModule } from '../plans/plans.module.js';
import { UpstreamsModule } from '../upstreams/upstreams.module.js';
import { TenantLookupModule } from '../tenant-records/tenant-lookup.module.js';
import { ConfigurationController } from './configuration.controller.js';
import { ConfigurationService } from './configuration.service.js';
import { StepPlanner } from './step-planner.js';

@Module({
  imports: [
    CatalogModule,
    GatewayModule,
    IdentityProvidersModule,
    PlansModule,
    UpstreamsModule,
    TenantLookupModule,
  ],
  controllers: [ConfigurationController],
  providers: [ConfigurationService, StepPlanner],
})
export class ConfigurationModule {}
