import { Module } from '@nestjs/common';
import { CallsModule } from '../calls/calls.module.js';
import { UsageModule } from '../usage/usage.module.js';
import { ExportRepository } from './export/export.repository.js';
import { ExportService } from './export/export.service.js';
import { OwnExportController } from './export/own-export.controller.js';
import { NearLimitRepository } from './near-limit/near-limit.repository.js';
import { NearLimitService } from './near-limit/near-limit.service.js';
import { OverageReportRepository } from './overage/overage-report.repository.js';
import { OverageReportService } from './overage/overage-report.service.js';
import { ReportsController } from './reports.controller.js';
import { DailyTotalsRepository } from './summary/daily-totals.repository.js';
import { DayCloser } from './summary/day-closer.js';
import { SummaryService } from './summary/summary.service.js';
import { TenantTotalsRepository } from './summary/tenant-totals.repository.js';
import { MemberRecordsModule } from '../member-records/member-records.module.js';

@Module({
  imports: [CallsModule, MemberRecordsModule, UsageModule],
  controllers: [ReportsController, OwnExportController],
  providers: [
    DayCloser,
    ExportService,
    NearLimitService,
    OverageReportService,
    SummaryService,
    DailyTotalsRepository,
    TenantTotalsRepository,
    ExportRepository,
    NearLimitRepository,
    OverageReportRepository,
  ],
})
export class ReportsModule {}
