import { Module } from '@nestjs/common';
import { ApiKeysModule } from '../api-keys/api-keys.module.js';
import { AuditModule } from '../audit/audit.module.js';
import { CallsModule } from '../calls/calls.module.js';
import { OperatorsModule } from '../operators/operators.module.js';
import { PlansModule } from '../plans/plans.module.js';
import { TenantLookupModule } from '../tenant-records/tenant-lookup.module.js';
import { AccountService } from './account.service.js';
import { AdjustmentsController } from './adjustments/adjustments.controller.js';
import { AdjustmentsService } from './adjustments/adjustments.service.js';
import { SpendingMetrics } from './batch/spending-metrics.js';
import { HistoryController } from './history/history.controller.js';
import { HistoryRepository } from './history/history.repository.js';
import { HistoryService } from './history/history.service.js';
import { KeylessUsageController } from './http/keyless-usage.controller.js';
import { TenantUsageController } from './http/tenant-usage.controller.js';
import { UsageController } from './http/usage.controller.js';
import { KeyHolds } from './key-holds.js';
import { KeyLimitsLeft } from './key-limits-left.js';
import { ReservationSweeper } from './reservation-sweeper.js';
import { OpenReservationsService } from './open-reservations.service.js';
import { QuotaRankingService } from './quota-ranking.service.js';
import { RefusalCounter } from './refusals/refusal-counter.js';
import { RefusalCountsRepository } from './refusals/refusal-counts.repository.js';
import { RefusalsService } from './refusals/refusals.service.js';
import { AccountsRepository } from './store/accounts.repository.js';
import { BatchStore } from './store/batch-store.js';
import { FullestQuotasRepository } from './store/fullest-quotas.repository.js';
import { IdempotencyRepository } from './store/idempotency.repository.js';
import { KeyCountersRepository } from './store/key-counters.repository.js';
import { ReservationsRepository } from './store/reservations.repository.js';
import { UsageService } from './usage.service.js';
import { MemberRecordsModule } from '../member-records/member-records.module.js';
import { OverageCapsController } from './caps/overage-caps.controller.js';
import { OverageCapsService } from './caps/overage-caps.service.js';
import { StatementCloser } from './statements/statement-closer.js';
import { StatementReportService } from './statements/statement-report.service.js';
import { StatementsController } from './statements/statements.controller.js';
import { StatementsRepository } from './statements/statements.repository.js';
import { StatementsService } from './statements/statements.service.js';
import { EndedPeriodsRepository } from './store/ended-periods.repository.js';
import { PastCountsRepository } from './store/past-counts.repository.js';

@Module({
  imports: [
    ApiKeysModule,
    AuditModule,
    CallsModule,
    MemberRecordsModule,
    OperatorsModule,
    PlansModule,
    TenantLookupModule,
  ],
  controllers: [
    UsageController,
    KeylessUsageController,
    TenantUsageController,
    HistoryController,
    AdjustmentsController,
    OverageCapsController,
    StatementsController,
  ],
  providers: [
    SpendingMetrics,
    UsageService,
    AccountService,
    AdjustmentsService,
    AccountsRepository,
    IdempotencyRepository,
    KeyCountersRepository,
    ReservationsRepository,
    HistoryRepository,
    BatchStore,
    HistoryService,
    OpenReservationsService,
    FullestQuotasRepository,
    QuotaRankingService,
    KeyHolds,
    KeyLimitsLeft,
    ReservationSweeper,
    RefusalCounter,
    RefusalCountsRepository,
    RefusalsService,
    EndedPeriodsRepository,
    PastCountsRepository,
    OverageCapsService,
    StatementsRepository,
    StatementsService,
    StatementReportService,
    StatementCloser,
  ],
  exports: [
    UsageService,
    AccountService,
    QuotaRankingService,
    RefusalCounter,
    RefusalsService,
    StatementReportService,
    StatementCloser,
  ],
})
export class UsageModule {}
