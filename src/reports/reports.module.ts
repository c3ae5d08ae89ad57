import { Module } from '@nestjs/common';
import { ExportService } from './export/export.service.js';
import { NearLimitService } from './near-limit/near-limit.service.js';
import { ReportsController } from './reports.controller.js';
import { DayCloser } from './summary/day-closer.js';
import { SummaryService } from './summary/summary.service.js';

@Module({
  controllers: [ReportsController],
  providers: [DayCloser, ExportService, NearLimitService, SummaryService],
})
export class ReportsModule {}
