import { Injectable } from '@nestjs/common';
import { isoDateOf, utcDayOf } from '../../billing-period/dates.js';
import { Database } from '../../database/database.js';
import { databaseNow } from '../../database/sql.js';
import type { Page } from '../../http/input/pagination.js';
import { parseTime } from '../../http/input/parse-time.js';
import { invalidRequest } from '../../http/problems/problem.js';
import { BackgroundTasks } from '../../observability/background-tasks.js';
import type { RefusalCode } from './refusal-count.entity.js';
import { RefusalCountsRepository, type RefusalLine } from './refusal-counts.repository.js';
import type { RefusalCount, RefusalQuery } from './refusals.dto.js';

const KEPT_DAYS = 90;
const PRUNE_INTERVAL_MS = 3_600_000;
const ROWS_PER_STATEMENT = 2000;

/** Lists and prunes what `RefusalCounter` has stored. */
@Injectable()
export class RefusalsService {
  constructor(
    private readonly database: Database,
    private readonly counts: RefusalCountsRepository,
    tasks: BackgroundTasks,
  ) {
    tasks.add('prune refusal counts', PRUNE_INTERVAL_MS, (stopping) => this.prune(stopping));
  }

  async list({ tenant_id: tenantId, from, to, cursor, limit }: RefusalQuery): Promise<Page<RefusalCount>> {
    const [fromDay, toDay] = [from, to].map((date) =>
      date === undefined ? undefined : utcDayOf(parseTime(date)),
    );
    if (fromDay !== undefined && toDay !== undefined && toDay <= fromDay)
      throw invalidRequest({ field: 'to', message: 'must be later than from, since it is exclusive' });
    const before = cursor === undefined ? undefined : lineOf(cursor);
    const rows = await this.counts.search(this.database, {
      tenantId,
      fromDay,
      toDay,
      before,
      count: limit + 1,
    });
    const last = rows.length > limit ? rows[limit - 1] : undefined;
    return {
      data: rows.slice(0, limit).map(({ tenant_id, day, code, limit_name, count }) => ({
        tenant_id,
        date: isoDateOf(day),
        code,
        limit: limit_name,
        count,
      })),
      next_cursor: last ? [last.day, last.tenant_id, last.code, last.limit_name].join('~') : null,
    };
  }

  private async prune(stopping: AbortSignal): Promise<void> {
    const firstKept = utcDayOf(await databaseNow(this.database)) - KEPT_DAYS;
    while (!stopping.aborted) {
      if ((await this.counts.deleteBefore(this.database, firstKept, ROWS_PER_STATEMENT)) < ROWS_PER_STATEMENT)
        return;
    }
  }
}

function lineOf(cursor: string): RefusalLine {
  const [day, tenant_id = '', code, limit_name = ''] = cursor.split('~');
  return { day: Number(day), tenant_id, code: code as RefusalCode, limit_name };
}
