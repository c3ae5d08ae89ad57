import { Column, Index, PrimaryColumn } from 'typeorm';
import { deleteWhere } from '../../database/delete-some.js';
import { Table } from '../../database/table.js';
import type { BilledPeriod } from '../../limits/account.js';
import { LATE_USAGE_MS } from '../../limits/period-end.js';

/**
 * A billing period that has ended. It is written with the account that moves past it, and changed only under the
 * tenant's lock. One that was priced is a statement, and outlasts its tenant. Any other is kept only for late usage.
 */
@Table('ended_periods', {
  placement: 'tenant shard',
  erasure: 'kept',
  retention: deleteWhere(
    'NOT is_priced AND statement IS NULL AND period_end < $1',
    ({ now }) => new Date(now - LATE_USAGE_MS),
  ),
})
@Index('ended_periods_open', ['is_priced', 'period_end'], { where: 'statement IS NULL' })
@Index('ended_periods_priced', ['period_end', 'tenant_id'], { where: 'is_priced' })
export class EndedPeriodEntity {
  @PrimaryColumn('uuid') tenant_id!: string;
  @PrimaryColumn('timestamptz') period_end!: Date;
  @Column('boolean') is_priced!: boolean;
  /** Until it is closed. */
  @Column('json', { nullable: true }) state!: BilledPeriod | null;
  /** Once it is closed: the statement as the API gives it, so that nothing works it out again. */
  @Column('json', { nullable: true }) statement!: object | null;
}
