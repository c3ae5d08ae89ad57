import { Injectable } from '@nestjs/common';
import { DAY_MS, utcDayOf } from '../../billing-period/dates.js';
import type { Database, DatabaseAccess } from '../../database/database.js';
import { queryOne, type Sql } from '../../database/sql.js';
import type { DatedLine, HistoryRange } from '../../usage/history/history-range.js';
import {
  EARLIEST_START_MS,
  earliestStartOf,
  LATEST_START_MS,
  LINE_DATE,
  notOfNeighbours,
} from '../../usage/history/line-date-sql.js';
import { type LineSelection, sumLines, SUMS } from '../../usage/history/selected-lines.js';

const LINES_PER_PAGE = 1000;
const ORDER = 'day_start, tenant_id, meter, feature, key_id, period_start';
const LOWEST_UUID = '00000000-0000-0000-0000-000000000000';

/** All `null` once the tenant is deleted. */
interface TenantLabels {
  name: string | null;
  external_id: string | null;
  plan_name: string | null;
}

const DELETED: TenantLabels = { name: null, external_id: null, plan_name: null };

/** Times are epoch milliseconds. */
export interface HistoryLine extends DatedLine, TenantLabels {
  tenant_id: string;
  meter: string;
  feature: string;
  key_id: string;
  amount: number;
  credited: number;
  overage: number;
  overrun: number;
  /** Only in a tenant's own export by member. */
  member?: string | null;
  member_name?: string | null;
}

@Injectable()
export class ExportRepository {
  /** Date after date. Each page is a transaction of its own, so nothing is held while the reader is slow. */
  async *readPages(database: Database, range: HistoryRange): AsyncGenerator<HistoryLine[], void> {
    let day = await this.skipEmptyDays(database, range.days.start);
    while (day < range.days.end) {
      let page: HistoryLine[] = [];
      do {
        const last = page.at(-1);
        page = await database.transaction((transaction) => this.readLines(transaction, range, day, last));
        if (page.length > 0) yield page;
      } while (page.length === LINES_PER_PAGE);
      day = await this.skipEmptyDays(database, day + 1);
    }
  }

  /** Without the tenant's labels. A line's `member` is a uid. */
  readOfTenant(database: DatabaseAccess, selection: LineSelection, limit: number): Promise<HistoryLine[]> {
    const member = selection.isByMember ? ', member' : '';
    const line = `usage_history.day_start, meter, feature, key_id, usage_history.period_start${member}`;
    return sumLines(
      database,
      selection,
      (from, having) => `
        SELECT min(${LINE_DATE}) AS day, epoch_ms(day_start) AS day_start, $1::uuid AS tenant_id, meter, feature, key_id,
          epoch_ms(period_start) AS period_start, ${SUMS}, NULL::text AS name, NULL::text AS external_id,
          NULL::text AS plan_name ${member}
        ${from} GROUP BY ${line} ${having} ORDER BY ${line} LIMIT $6`,
      [limit],
    );
  }

  /** The first date from `day` on that may have lines. */
  private async skipEmptyDays(sql: Sql, day: number): Promise<number> {
    const { start } = await queryOne<{ start: number | null }>(
      sql,
      `SELECT epoch_ms(min(day_start)) AS start FROM usage_history WHERE day_start >= ${earliestStartOf('$1::int')}`,
      [day],
    );
    return start === null ? Infinity : Math.max(day, utcDayOf(start - LATEST_START_MS) + 1);
  }

  private async readLines(
    transaction: Sql,
    { starts }: HistoryRange,
    day: number,
    last?: HistoryLine,
  ): Promise<HistoryLine[]> {
    const start = Math.max(starts.start, day * DAY_MS + EARLIEST_START_MS);
    const after = last
      ? [
          timestampOf(last.day_start),
          last.tenant_id,
          last.meter,
          last.feature,
          last.key_id,
          timestampOf(last.period_start),
        ]
      : [timestampOf(start), LOWEST_UUID, '', '', LOWEST_UUID, '-infinity'];
    // Without statistics for a day, the planner would read and sort all of it for each page.
    await transaction.query('SET LOCAL enable_sort = off; SET LOCAL enable_incremental_sort = on');
    const lines = await transaction.query<Omit<HistoryLine, keyof TenantLabels>>(
      `SELECT $8::int AS day, epoch_ms(day_start) AS day_start, tenant_id, meter, feature, key_id,
         epoch_ms(line.period_start) AS period_start, amount, credited, overage, overrun
       FROM (SELECT * FROM usage_history
             WHERE (day_start, tenant_id) >= ($1, $2) AND (${ORDER}) > ($1, $2, $3, $4, $5, $6) AND day_start < $7
               AND ${notOfNeighbours('$8::int')}
             ORDER BY ${ORDER} LIMIT ${LINES_PER_PAGE}) AS line
       ORDER BY line.day_start, tenant_id, meter, feature, key_id, line.period_start`,
      [...after, timestampOf(Math.min(starts.end, day * DAY_MS + LATEST_START_MS)), day],
    );
    const labels = await this.findLabels(transaction, new Set(lines.map((line) => line.tenant_id)));
    return lines.map((line) => Object.assign(line, labels.get(line.tenant_id) ?? DELETED));
  }

  /** By the key's id. A deleted tenant's keys are missing. */
  async findKeyNames(
    sql: Sql,
    keys: { tenant_id: string; key_id: string }[],
  ): Promise<Map<string, string | null>> {
    const rows = await sql.query<{ id: string; name: string | null }>(
      `SELECT id, name FROM unnest($1::uuid[], $2::uuid[]) AS wanted (tenant_id, id)
       JOIN api_keys USING (tenant_id, id)`,
      [keys.map((key) => key.tenant_id), keys.map((key) => key.key_id)],
    );
    return new Map(rows.map(({ id, name }) => [id, name]));
  }

  /** Not a join, for which Citus would fetch every tenant for each page. */
  async findLabels(sql: Sql, tenantIds: Set<string>): Promise<Map<string, TenantLabels>> {
    const rows = await sql.query<TenantLabels & { id: string }>(
      'SELECT id, name, external_id, plan_name FROM tenants WHERE id = ANY($1::uuid[])',
      [[...tenantIds]],
    );
    return new Map(rows.map(({ id, ...labels }) => [id, labels]));
  }
}

function timestampOf(instant: number): string {
  return new Date(instant).toISOString();
}
