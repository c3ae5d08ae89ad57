import { Column, Index, PrimaryColumn } from 'typeorm';
import { Table } from '../../database/table.js';

/** The part of `usage_history` that was spent as a member. Its other columns mean the same as there. */
@Table('member_history', { placement: 'tenant shard', erasure: 'kept', retention: 'until deleted' })
// Each finds the lines that have a member at one place in their chain.
@Index('member_history_level_1', { synchronize: false })
@Index('member_history_level_2', { synchronize: false })
@Index('member_history_level_3', { synchronize: false })
@Index('member_history_level_4', { synchronize: false })
@Index('member_history_level_5', { synchronize: false })
export class MemberHistoryEntity {
  @PrimaryColumn('uuid') tenant_id!: string;
  @PrimaryColumn('timestamptz') day_start!: Date;
  /** The uids of the member and then its ancestors, as they were when it was charged. Runs are left out. */
  @PrimaryColumn('uuid', { array: true }) members!: string[];
  @PrimaryColumn('text', { collation: 'C' }) meter!: string;
  @PrimaryColumn('text', { collation: 'C' }) feature!: string;
  @PrimaryColumn('uuid') key_id!: string;
  @PrimaryColumn('timestamptz') period_start!: Date;
  @Column('integer') day!: number;
  @Column('bigint') amount!: number;
  @Column('bigint') credited!: number;
  @Column('bigint') overage!: number;
  @Column('bigint') overrun!: number;
}
