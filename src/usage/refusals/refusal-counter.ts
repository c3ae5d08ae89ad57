import { type BeforeApplicationShutdown, Injectable } from '@nestjs/common';
import { utcDayOf } from '../../billing-period/dates.js';
import { storableText } from '../../calls/call-entry.js';
import { Database } from '../../database/database.js';
import { forEachShard } from '../../database/shards/workers.js';
import { databaseNow } from '../../database/sql.js';
import { BackgroundTasks } from '../../observability/background-tasks.js';
import type { PeriodicTask } from '../../observability/periodic-task.js';
import type { Call } from '../call.js';
import type { Outcome } from '../outcome.js';
import type { RefusalCode, RefusalCountEntity } from './refusal-count.entity.js';
import { RefusalCountsRepository, type RefusalRow } from './refusal-counts.repository.js';

const FLUSH_INTERVAL_MS = 2000;
const TENANTS_PER_STATEMENT = 500;
const MAX_UNFLUSHED_ROWS = 50_000;
const MAX_DETAILED_ROWS = 100;
const MAX_NAMED_ROWS = 200;
const OTHER = '(other)';

type RefusalKind = Pick<RefusalCountEntity, 'code' | 'limit_name' | 'feature' | 'model'>;

interface Unflushed extends RefusalKind {
  /** Without one, it is that of the flush. */
  day: number | undefined;
  count: number;
}

/** What a refused call had asked for. */
interface Asked {
  feature?: string;
  model?: string;
}

/** Counts refusals in memory and stores them in the background, so that refusing a call writes nothing. */
@Injectable()
export class RefusalCounter implements BeforeApplicationShutdown {
  private readonly unflushed = new Map<string, Unflushed[]>();
  private unflushedRows = 0;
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
  count(
    tenantId: string,
    code: RefusalCode,
    limit: string,
    { feature = '', model }: Asked,
    day?: number,
  ): void {
    const rows = this.unflushed.get(tenantId) ?? [];
    const kind = withinBounds({ code, limit_name: limit, feature, model: storableText(model) ?? '' }, rows);
    const row = rows.find((each) => isSameKind(each, kind) && each.day === day);
    if (row) {
      row.count++;
    } else if (this.unflushedRows < MAX_UNFLUSHED_ROWS) {
      // A name that was cut short would otherwise keep the whole of it in memory.
      rows.push({ ...structuredClone(kind), day, count: 1 });
      this.unflushed.set(tenantId, rows);
      this.unflushedRows++;
    }
  }

  /** A spend or a reservation counts under each limit that had no room for it. */
  countDecisions(calls: Call[], outcomes: (Outcome | undefined)[]): void {
    calls.forEach(({ tenantId, command }, index) => {
      const outcome = outcomes[index];
      if (outcome?.refusal !== 'over_limit' || outcome.needsLock) return;
      if (command.kind !== 'spend' && command.kind !== 'reserve' && command.kind !== 'trial') return;
      const asked = {
        feature: command.cost.feature,
        model: 'call' in command ? command.call?.model : undefined,
      };
      const day = utcDayOf(outcome.snapshot.now);
      for (const { reading } of outcome.violations)
        this.count(
          tenantId,
          reading.kind === 'quota' ? 'quota_exceeded' : 'rate_limited',
          reading.name,
          asked,
          day,
        );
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
      const stored = await this.counts.findRows(this.database, tenantIds, today - 1);
      // Taken only now, so that an outage keeps them. A failed write may have committed, and is not repeated.
      const counts = tenantIds.flatMap((tenantId) => this.take(tenantId, today));
      await this.counts.add(this.database, withinBoundsOfDay(counts, stored));
    }
  }

  private take(tenantId: string, today: number): RefusalCountEntity[] {
    const rows = this.unflushed.get(tenantId) ?? [];
    this.unflushed.delete(tenantId);
    this.unflushedRows -= rows.length;
    return rows.map(({ day = today, ...row }) => ({ ...row, tenant_id: tenantId, day }));
  }
}

function withinBoundsOfDay(counts: RefusalCountEntity[], stored: RefusalRow[]): RefusalCountEntity[] {
  const days = new Map<string, RefusalKind[]>();
  const rowsBeside = ({ tenant_id, day }: RefusalRow): RefusalKind[] => {
    const rows = days.get(`${tenant_id} ${day}`) ?? [];
    days.set(`${tenant_id} ${day}`, rows);
    return rows;
  };
  for (const row of stored) rowsBeside(row).push(row);
  return counts.map((counted) => {
    const rows = rowsBeside(counted);
    const kind = withinBounds(counted, rows);
    if (!rows.some((row) => isSameKind(row, kind))) rows.push(kind);
    return { ...counted, ...kind };
  });
}

function isSameKind(a: RefusalKind, b: RefusalKind): boolean {
  return a.limit_name === b.limit_name && a.code === b.code && a.feature === b.feature && a.model === b.model;
}

/**
 * What to count a refusal under, beside the rows that its tenant has. A tenant names its features, models and keys'
 * limits as it likes, so as its rows grow, first the feature and model and then the limit lose their names.
 */
function withinBounds(kind: RefusalKind, rows: RefusalKind[]): RefusalKind {
  const fits = (wanted: RefusalKind, most: number): boolean =>
    rows.length < most || rows.some((row) => isSameKind(row, wanted));
  if (fits(kind, MAX_DETAILED_ROWS)) return kind;
  const { code, limit_name, feature, model } = kind;
  const coarse = { code, limit_name, feature: feature && OTHER, model: model && OTHER };
  return fits(coarse, MAX_NAMED_ROWS) ? coarse : { ...coarse, limit_name: OTHER };
}
