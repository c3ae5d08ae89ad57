import { Column, PrimaryColumn } from 'typeorm';
import { deleteWhere } from '../../database/delete-some.js';
import { Table } from '../../database/table.js';
import { firstKeptDay } from './cost-totals.js';

/** The calls of one UTC day that agree in all that the cost file groups by. It holds no tenant's, member's or key's name. */
@Table('cost_totals', {
  placement: 'coordinator',
  erasure: 'kept',
  retention: deleteWhere('day < $1 ORDER BY day', ({ now }) => firstKeptDay(now)),
})
export class CostTotalEntity {
  /** Days since 1970. */
  @PrimaryColumn('integer') day!: number;
  @PrimaryColumn('uuid') tenant_id!: string;
  @PrimaryColumn('uuid') key_id!: string;
  /** The uid of the member that they are filed under. This and the next three are empty for calls that have none. */
  @PrimaryColumn('text', { collation: 'C' }) member!: string;
  /** The uid of the member's parent at the time of the calls. */
  @PrimaryColumn('text', { collation: 'C', default: '' }) parent!: string;
  @PrimaryColumn('text', { collation: 'C' }) model!: string;
  @PrimaryColumn('text', { collation: 'C' }) feature!: string;
  @Column('bigint') calls!: number;
  /** Of `calls`, those that used tokens and have no cost. */
  @Column('bigint') unpriced_calls!: number;
  /** This and the next two can neither overflow nor be rounded, whatever an upstream reports. */
  @Column('numeric') input_tokens!: string;
  @Column('numeric') output_tokens!: string;
  @Column('numeric') cost_usd_micros!: string;
}

/** At most one row. It is apart from `call_totals_progress`, which 0.2.0 moves on without adding any costs. */
@Table('cost_totals_progress', {
  placement: 'coordinator',
  erasure: 'names no tenant',
  retention: 'until deleted',
})
export class CostTotalsProgressEntity {
  @PrimaryColumn('boolean') id!: boolean;
  /** Epoch milliseconds. Exactly the calls before it are in the totals. */
  @Column('bigint') summed_until!: number;
}
