import { Module } from '@nestjs/common';
import { MemberLookupService } from './member-lookup.service.js';
import { MemberRecordsRepository } from './member-records.repository.js';
import { MemberRecordsService } from './member-records.service.js';
import { MemberReadingsService } from './member-readings.service.js';

@Module({
  providers: [MemberRecordsRepository, MemberRecordsService, MemberLookupService, MemberReadingsService],
  exports: [MemberRecordsService, MemberLookupService, MemberReadingsService],
})
export class MemberRecordsModule {}
