import { type DynamicModule, Module } from '@nestjs/common';
import { ConfigModule } from '@nestjs/config';
import { APP_FILTER } from '@nestjs/core';
import { ApiKeysModule } from './api-keys/api-keys.module.js';
import { AuditModule } from './audit/audit.module.js';
import { AuthModule } from './auth/auth.module.js';
import { BackendModule } from './backend/backend.module.js';
import type { Settings } from './settings/settings.js';
import { ConfigurationModule } from './configuration/configuration.module.js';
import { CreditsModule } from './credits/credits.module.js';
import { DatabaseModule } from './database/database.module.js';
import { ENTITIES } from './entities.js';
import { GatewayModule } from './gateway/gateway.module.js';
import { ProblemFilter } from './http/problems/problem.filter.js';
import type { Logger } from './observability/logger.js';
import type { Metrics } from './observability/metrics.js';
import { ObservabilityModule } from './observability/observability.module.js';
import { OperatorsModule } from './operators/operators.module.js';
import { PlansModule } from './plans/plans.module.js';
import { PortalModule } from './portal/portal.module.js';
import { ProxyModule } from './proxy/proxy.module.js';
import { ReferenceModule } from './reference/reference.module.js';
import { ReportsModule } from './reports/reports.module.js';
import { StripeModule } from './stripe/stripe.module.js';
import { TenantsModule } from './tenants/tenants.module.js';
import { UpstreamsModule } from './upstreams/upstreams.module.js';
import { UsageModule } from './usage/usage.module.js';
import { WebhooksModule } from './webhooks/webhooks.module.js';
import { HealthModule } from './health/health.module.js';
import { IdentityProvidersModule } from './identity-providers/identity-providers.module.js';
import { MembersModule } from './members/members.module.js';

@Module({})
export class AppModule {
  static forRoot(settings: Settings, logger: Logger, metrics: Metrics): DynamicModule {
    return {
      module: AppModule,
      imports: [
        // The command line has read and checked the environment already.
        ConfigModule.forRoot({
          isGlobal: true,
          ignoreEnvFile: true,
          skipProcessEnv: true,
          load: [(): Settings => settings],
        }),
        ObservabilityModule.forRoot(logger, metrics),
        DatabaseModule.forRoot(ENTITIES),
        HealthModule,
        AuthModule,
        // The OpenAPI document lists its paths in this order.
        TenantsModule,
        CreditsModule,
        MembersModule,
        PortalModule,
        StripeModule,
        GatewayModule,
        UpstreamsModule,
        ProxyModule,
        ReferenceModule,
        ReportsModule,
        WebhooksModule,
        AuditModule,
        ApiKeysModule,
        OperatorsModule,
        IdentityProvidersModule,
        PlansModule,
        UsageModule,
        ConfigurationModule,
        BackendModule,
      ],
      providers: [{ provide: APP_FILTER, useClass: ProblemFilter }],
    };
  }
}
