import { Injectable } from '@nestjs/common';
import { DAY_MS } from '../../billing-period/dates.js';
import type { Sql } from '../../database/sql.js';
import { summedUntil } from '../report/totals.js';
import type { CostGroup, CostSums } from './cost-report.dto.js';
import { COST_TOTALS, FIGURES, loggedCosts, NAMES } from './cost-totals.js';

export const LOWEST_ID = '00000000-0000-0000-0000-000000000000';
export const HIGHEST_ID = 'ffffffff-ffff-ffff-ffff-ffffffffffff';

const ROWS_PER_SLICE = 20_000;
/** Most days of a long range may be empty, which would make its slices tiny. */
const MIN_ROWS_PER_DAY = 200;
const NO_ID = `'${LOWEST_ID}'::uuid`;
const NO_TEXT = `''::text COLLATE "C"`;
/** Each column's group, and what stands in for it where the lines are not grouped by that. */
const GROUP_OF: Record<(typeof NAMES)[number], [CostGroup, string]> = {
  tenant_id: ['tenant', NO_ID],
  key_id: ['key', NO_ID],
  member: ['member', NO_TEXT],
  parent: ['parent', NO_TEXT],
  model: ['model', NO_TEXT],
  feature: ['feature', NO_TEXT],
};

/** A part of the costs that shares no line of the file with another. */
export interface Slice {
  /** UTC days, the second exclusive. */
  days: [number, number];
  /** The lowest and the highest id of its tenants. */
  tenants: [string, string];
}

@Injectable()
export class CostReportRepository {
  /** The tenant with which a slice that starts with `first` has a moderate number of rows on each day. */
  async lastTenantOfSlice(transaction: Sql, [start, end]: Slice['days'], first: string): Promise<string> {
    // Without statistics, the planner would read and sort the rest of each day.
    await transaction.query('SET LOCAL enable_sort = off');
    const [found] = await transaction.query<{ tenant_id: string }>(
      `SELECT tenant_id FROM generate_series($1::int, $2::int - 1) AS days (day), LATERAL (
         SELECT tenant_id FROM cost_totals WHERE day = days.day AND tenant_id >= $3
         ORDER BY tenant_id OFFSET $4 LIMIT 1) last
       ORDER BY tenant_id LIMIT 1`,
      [start, end, first, Math.max(Math.ceil(ROWS_PER_SLICE / (end - start)), MIN_ROWS_PER_DAY)],
    );
    return found?.tenant_id ?? HIGHEST_ID;
  }

  /** Each figure is the totals' plus that of the calls not yet summed, so it needs a snapshot. */
  async sums(
    snapshot: Sql,
    groups: CostGroup[],
    { days: [start, end], tenants }: Slice,
    { after, count }: { after: CostSums | undefined; count: number },
  ): Promise<CostSums[]> {
    const newerFrom = Math.max(start * DAY_MS, await summedUntil(snapshot, COST_TOTALS));
    const ofTenants = 'tenant_id BETWEEN $3::uuid AND $4::uuid';
    const names = NAMES.join();
    const columns = [
      ...NAMES.map((name) => (groups.includes(GROUP_OF[name][0]) ? name : `${GROUP_OF[name][1]} AS ${name}`)),
      ...FIGURES,
    ].join();
    // Day by day through the index, so that a slice reads only its own rows, whatever the statistics say.
    await snapshot.query('SET LOCAL enable_seqscan = off');
    return snapshot.query(
      `WITH newer AS MATERIALIZED (${loggedCosts(ofTenants)})
       SELECT ${names}, ${FIGURES.map((figure) => `sum(${figure})::text AS ${figure}`).join()} FROM (
         SELECT ${columns} FROM generate_series($5::int, $6::int - 1) AS days (day), LATERAL (
           SELECT * FROM cost_totals WHERE day = days.day AND ${ofTenants} OFFSET 0) stored
         UNION ALL SELECT ${columns} FROM newer
       ) parts ${after ? `WHERE (${names}) > ($8::uuid, $9::uuid, $10::text, $11::text, $12::text, $13::text)` : ''}
       GROUP BY ${names} ORDER BY ${names} LIMIT $7`,
      [
        newerFrom,
        end * DAY_MS,
        ...tenants,
        start,
        end,
        count,
        ...(after ? NAMES.map((name) => after[name]) : []),
      ],
    );
  }
}
