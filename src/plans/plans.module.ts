import { Module } from '@nestjs/common';
import { AuditModule } from '../audit/audit.module.js';
import { PlanCache } from './plan-cache.js';
import { PlansController } from './plans.controller.js';
import { PlansService } from './plans.service.js';

@Module({
  imports: [AuditModule],
  controllers: [PlansController],
  providers: [PlansService, PlanCache],
  exports: [PlanCache],
})
export class PlansModule {}
