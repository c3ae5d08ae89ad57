import { Module } from '@nestjs/common';
import { MemberRecordsRepository } from './member-records.repository.js';
import { MemberRecordsService } from './member-records.service.js';

@Module({ providers: [MemberRecordsRepository, MemberRecordsService], exports: [MemberRecordsService] })
export class MemberRecordsModule {}
