import { Module } from '@nestjs/common';
import { AuthModule } from '../auth/auth.module.js';
import { PlansModule } from '../plans/plans.module.js';
import { AccountService } from './account.service.js';
import { SpendingMetrics } from './batch/spending-metrics.js';
import { HistoryController } from './history/history.controller.js';
import { HistoryService } from './history/history.service.js';
import { TenantUsageController } from './http/tenant-usage.controller.js';
import { UsageController } from './http/usage.controller.js';
import { Pruner } from './pruner.js';
import { AccountsRepository } from './store/accounts.repository.js';
import { BooksLoader } from './store/books-loader.js';
import { UsageService } from './usage.service.js';

@Module({
  imports: [AuthModule, PlansModule],
  controllers: [UsageController, TenantUsageController, HistoryController],
  providers: [
    SpendingMetrics,
    UsageService,
    AccountService,
    AccountsRepository,
    BooksLoader,
    HistoryService,
    Pruner,
  ],
  exports: [UsageService, AccountService],
})
export class UsageModule {}
