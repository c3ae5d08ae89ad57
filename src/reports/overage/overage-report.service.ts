import { Injectable } from '@nestjs/common';
import { Database } from '../../database/database.js';
import { databaseNow } from '../../database/sql.js';
import type { Page } from '../../http/input/pagination.js';
import type { OverageReportQuery, TenantOverage } from './overage-report.dto.js';
import { OverageReportRepository, type OverageSelection } from './overage-report.repository.js';

@Injectable()
export class OverageReportService {
  constructor(
    private readonly database: Database,
    private readonly repository: OverageReportRepository,
  ) {}

  async list({ tenant_id, limit, cursor }: OverageReportQuery): Promise<Page<TenantOverage>> {
    const after = cursor?.split('~') as OverageSelection['after'];
    const rows = await this.database.analyze(async (sql) =>
      this.repository.list(sql, await databaseNow(sql), { tenantId: tenant_id, after, count: limit + 1 }),
    );
    const last = rows.length > limit ? rows[limit - 1] : undefined;
    return {
      data: rows.slice(0, limit).map((row) => ({ ...row, seq: undefined })),
      next_cursor: last ? [last.overage, last.seq, last.meter].join('~') : null,
    };
  }
}
