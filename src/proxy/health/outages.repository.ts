import { Injectable } from '@nestjs/common';
import type { Sql } from '../../database/sql.js';
import type { OutageEntity } from './outage.entity.js';

/** From this outage in a row on, the upstream is flapping, and has recovered only once it stays up. */
const FLAPPING_FROM = 3;
const MUST_STAY_UP = "interval '15 minutes'";

/** Replicas' clocks may differ, so they say how long ago they saw something. */
const SEEN_AT = "statement_timestamp() - $2::float8 * interval '1 ms'";

@Injectable()
export class OutagesRepository {
  async findOngoing(sql: Sql): Promise<string[]> {
    const rows = await sql.query<OutageEntity>('SELECT * FROM upstream_outages WHERE recovered_at IS NULL');
    return rows.map(({ upstream }) => upstream);
  }

  /** Returns the outage only if this began it. A failure from before the last recovery is old news. */
  async noteFailing(transaction: Sql, upstream: string, msAgo: number): Promise<OutageEntity | undefined> {
    const [begun] = await transaction.query<OutageEntity>(
      `INSERT INTO upstream_outages AS outage (upstream, started_at, failed_at, in_a_row)
       VALUES ($1, ${SEEN_AT}, ${SEEN_AT}, 1)
       ON CONFLICT (upstream) DO UPDATE
       SET started_at = excluded.started_at, failed_at = excluded.failed_at, recovered_at = NULL,
           in_a_row = CASE WHEN excluded.failed_at < outage.failed_at + interval '1 hour' THEN outage.in_a_row + 1 ELSE 1 END
       WHERE outage.recovered_at < excluded.failed_at RETURNING *`,
      [upstream, msAgo],
    );
    if (begun) return begun;
    await transaction.query(
      `UPDATE upstream_outages SET failed_at = greatest(failed_at, ${SEEN_AT}) WHERE upstream = $1 AND recovered_at IS NULL`,
      [upstream, msAgo],
    );
    return undefined;
  }

  /** Returns the outage only if this ended it. */
  async noteAnswer(transaction: Sql, upstream: string, msAgo: number): Promise<OutageEntity | undefined> {
    const [ended] = await transaction.query<OutageEntity>(
      `UPDATE upstream_outages SET recovered_at = ${SEEN_AT}
       WHERE upstream = $1 AND recovered_at IS NULL
         AND ${SEEN_AT} > failed_at + CASE WHEN in_a_row < ${FLAPPING_FROM} THEN interval '0' ELSE ${MUST_STAY_UP} END
       RETURNING *`,
      [upstream, msAgo],
    );
    return ended;
  }
}
