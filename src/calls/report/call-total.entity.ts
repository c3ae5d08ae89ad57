import { Column, Index, PrimaryColumn } from 'typeorm';
import { Table } from '../../database/table.js';
import { deleteWhere } from '../../database/delete-some.js';
import { utcDayOf } from '../../billing-period/dates.js';

/** The calls of one UTC day with one tenant, member, model or feature. Sums are floats, which are exact up to 2^53. */
@Table('call_totals', {
  placement: 'coordinator',
  erasure: 'kept',
  retention: deleteWhere(
    'day >= 0 AND day < $1 ORDER BY day',
    ({ now, callLogDays }) => utcDayOf(now) - callLogDays,
  ),
})
@Index('call_totals_day', ['day'], { where: 'day >= 0' })
export class CallTotalEntity {
  /** The nil UUID for the calls of all tenants. */
  @PrimaryColumn('uuid') tenant_id!: string;
  /** What `name` is. For the totals of a member or a key, it also says whose they are: see `dimensionOf`. */
  @PrimaryColumn('text', { collation: 'C' }) dimension!: string;
  /** Days since 1970. */
  @PrimaryColumn('integer') day!: number;
  /** Empty for the calls that have none. */
  @PrimaryColumn('text', { collation: 'C' }) name!: string;
  @Column('bigint') calls!: number;
  @Column('float8') input_tokens!: number;
  @Column('float8') output_tokens!: number;
  @Column('float8') cost_usd_micros!: number;
  /** How many calls took each duration, in milliseconds rounded to two digits. */
  @Column('jsonb') durations!: Record<string, number>;
}

/** At most one row. Its lock lets one replica at a time add to the totals. */
@Table('call_totals_progress', {
  placement: 'coordinator',
  erasure: 'names no tenant',
  retention: 'until deleted',
})
export class CallTotalsProgressEntity {
  @PrimaryColumn('boolean') id!: boolean;
  /** Epoch milliseconds. Exactly the calls before it are in the totals. */
  @Column('bigint') summed_until!: number;
}
