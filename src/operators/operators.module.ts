import { Module } from '@nestjs/common';
import { AuditModule } from '../audit/audit.module.js';
import { OperatorsController } from './operators.controller.js';
import { OperatorsService } from './operators.service.js';
import { OperatorsRepository } from './operators.repository.js';
import { ServiceTokenLookupService } from './service-token-lookup.service.js';

@Module({
  imports: [AuditModule],
  controllers: [OperatorsController],
  providers: [OperatorsRepository, OperatorsService, ServiceTokenLookupService],
  exports: [OperatorsService, ServiceTokenLookupService],
})
export class OperatorsModule {}
