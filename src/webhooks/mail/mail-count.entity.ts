import { Column, PrimaryColumn } from 'typeorm';
import { daysAgo, deleteWhere } from '../../database/delete-some.js';
import { Table } from '../../database/table.js';

/** The mails that a tenant has caused in a UTC day, those that were dropped included. */
@Table('mail_counts', {
  placement: 'coordinator',
  erasure: 'kept',
  retention: deleteWhere('day_start < $1', daysAgo(2)),
})
export class MailCountEntity {
  @PrimaryColumn('timestamptz') day_start!: Date;
  @PrimaryColumn('uuid') tenant_id!: string;
  @PrimaryColumn('boolean') is_for_members!: boolean;
  @Column('integer') count!: number;
}
