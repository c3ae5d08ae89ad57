import { type BeforeApplicationShutdown, Injectable } from '@nestjs/common';
import { utcDayOf } from '../../billing-period/dates.js';
import { Database } from '../../database/database.js';
import { forEachShard } from '../../database/shards/each-shard.js';
import { databaseNow } from '../../database/sql.js';
import { BackgroundTasks } from '../../observability/background-tasks.js';
import type { PeriodicTask } from '../../observability/periodic-task.js';
import type { Call } from '../call.js';
import type { Outcome } from '../outcome.js';
import type { RefusalCode, RefusalCountEntity } from './refusal-count.entity.js';
import { RefusalCountsRepository, type RefusalLine } from './refusal-counts.repository.js';

const FLUSH_INTERVAL_MS = 2000;
const TENANTS_PER_STATEMENT = 500;
const MAX_UNFLUSHED_LINES = 50_000;
/** A tenant's in memory, and a tenant's day's in the table. It can name its keys' limits as it likes. */
const MAX_LINES = 100;
const OTHER_LIMITS = '(other)';

interface Unflushed {
  code: RefusalCode;
  limit: string;
  /** Without one, it is that of the flush. */
  day: number | undefined;
  count: number;
}

/** Counts refusals in memory and stores them in the background, so that refusing a call writes nothing. */
@Injectable()
export class RefusalCounter implements BeforeApplicationShutdown {
  private readonly unflushed = new Map<string, Unflushed[]>();
  private unflushedLines = 0;
  private readonly flushing: PeriodicTask;

  constructor(
    private readonly database: Database,
    private readonly counts: RefusalCountsRepository,
    tasks: BackgroundTasks,
  ) {
    this.flushing = tasks.add('store refusal counts', FLUSH_INTERVAL_MS, () => this.flush());
  }

  /** By now the periodic work has stopped, and the database is still open. */
  beforeApplicationShutdown(): Promise<void> {
    return this.flushing.run();
  }

  /** `limit` is the name of a limit, or of a busy upstream. */
  count(tenantId: string, code: RefusalCode, limit: string, day?: number): void {
    const lines = this.unflushed.get(tenantId) ?? [];
    const line = lines.find((each) => each.limit === limit && each.code === code && each.day === day);
    if (line) {
      line.count++;
    } else if (lines.length >= MAX_LINES && limit !== OTHER_LIMITS) {
      this.count(tenantId, code, OTHER_LIMITS, day);
    } else if (this.unflushedLines < MAX_UNFLUSHED_LINES) {
      lines.push({ code, limit, day, count: 1 });
      this.unflushed.set(tenantId, lines);
      this.unflushedLines++;
    }
  }

  /** A spend or a reservation counts under each limit that had no room for it. */
  countDecisions(calls: Call[], outcomes: (Outcome | undefined)[]): void {
    calls.forEach(({ tenantId, command: { kind } }, index) => {
      const outcome = outcomes[index];
      if (outcome?.refusal !== 'over_limit' || (kind !== 'spend' && kind !== 'reserve' && kind !== 'trial'))
        return;
      const day = utcDayOf(outcome.snapshot.now);
      for (const { reading } of outcome.violations)
        this.count(tenantId, reading.kind === 'quota' ? 'quota_exceeded' : 'rate_limited', reading.name, day);
    });
  }

  private async flush(): Promise<void> {
    if (this.unflushed.size === 0) return;
    const today = utcDayOf(await databaseNow(this.database));
    const byShard = this.database.shards.group([...this.unflushed.keys()], (tenantId) => tenantId);
    await forEachShard(byShard, (tenantIds) => this.flushShard(tenantIds, today));
  }

  private async flushShard(waiting: string[], today: number): Promise<void> {
    while (waiting.length > 0) {
      const tenantIds = waiting.splice(0, TENANTS_PER_STATEMENT);
      const stored = await this.counts.findLines(this.database, tenantIds, today - 1);
      // Taken only now, so that an outage keeps them. A failed write may have committed, and is not repeated.
      const counts = tenantIds.flatMap((tenantId) => this.take(tenantId, today));
      await this.counts.add(this.database, withinMaxLines(counts, stored));
    }
  }

  private take(tenantId: string, today: number): RefusalCountEntity[] {
    const lines = this.unflushed.get(tenantId) ?? [];
    this.unflushed.delete(tenantId);
    this.unflushedLines -= lines.length;
    return lines.map(({ code, limit, day = today, count }) => ({
      tenant_id: tenantId,
      day,
      code,
      limit_name: limit,
      count,
    }));
  }
}

function withinMaxLines(counts: RefusalCountEntity[], stored: RefusalLine[]): RefusalCountEntity[] {
  const days = new Map<string, Set<string>>();
  const findsRoom = ({ tenant_id, day, code, limit_name }: RefusalLine): boolean => {
    const lines = days.get(`${tenant_id} ${day}`) ?? new Set();
    days.set(`${tenant_id} ${day}`, lines);
    if (lines.size < MAX_LINES) lines.add(`${code} ${limit_name}`);
    return lines.has(`${code} ${limit_name}`);
  };
  for (const line of stored) if (line.limit_name !== OTHER_LIMITS) findsRoom(line);
  return counts.map((line) => (findsRoom(line) ? line : { ...line, limit_name: OTHER_LIMITS }));
}
