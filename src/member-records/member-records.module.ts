import { Module } from '@nestjs/common';
import { MemberLookupService } from './member-lookup.service.js';
import { MemberRecordsRepository } from './member-records.repository.js';
import { MemberRecordsService } from './member-records.service.js';

@Module({
  providers: [MemberRecordsRepository, MemberRecordsService, MemberLookupService],
  exports: [MemberRecordsService, MemberLookupService],
})
export class MemberRecordsModule {}
