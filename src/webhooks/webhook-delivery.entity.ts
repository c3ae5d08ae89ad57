import { Column, Index, PrimaryColumn } from 'typeorm';
import { NowColumn, SequenceColumn } from '../database/columns.js';
import { Table } from '../database/table.js';
import { daysAgo, deleteWhere } from '../database/delete-some.js';
import { eraseDeliveries } from './erase-deliveries.js';

export const DELIVERY_STATUSES = ['pending', 'delivered', 'failed'] as const;
export type DeliveryStatus = (typeof DELIVERY_STATUSES)[number];

@Table('webhook_deliveries', {
  placement: 'coordinator',
  erasure: eraseDeliveries,
  memberErasure: eraseDeliveries,
  retention: deleteWhere('finished_at < $1', daysAgo(30)),
})
@Index('webhook_deliveries_list', ['webhook_id', 'seq'])
@Index('webhook_deliveries_pending', ['webhook_id', 'seq'], { where: "status = 'pending'" })
@Index('webhook_deliveries_finished', ['finished_at'])
@Index('webhook_deliveries_status', { synchronize: false })
@Index('webhook_deliveries_tenant', { synchronize: false })
export class WebhookDeliveryEntity {
  @PrimaryColumn('uuid') id!: string;
  @SequenceColumn() seq!: number;
  /** `null` for a mail. Not a foreign key: its check would make spending wait for the deletion of a webhook, and then fail. */
  @Column('uuid', { nullable: true }) webhook_id!: string | null;
  /** A mail's address, until it is erased. */
  @Column('text', { nullable: true }) recipient!: string | null;
  @Column('text') type!: string;
  @Column('json') data!: object;
  @Column('text', { default: 'pending' }) status!: DeliveryStatus;
  /** The one job that may make the next attempt. Any other has been superseded. */
  @Column('uuid', { nullable: true }) job_id!: string | null;
  @Column('integer', { default: 0 }) attempts!: number;
  /** The place in the back-off schedule, which a redelivery starts again. */
  @Column('integer', { default: 0 }) retries!: number;
  @Column('integer', { nullable: true }) response_status!: number | null;
  @Column('text', { nullable: true }) error!: string | null;
  @Column('timestamptz', { nullable: true }) next_attempt_at!: Date | null;
  @Column('timestamptz', { nullable: true }) finished_at!: Date | null;
  @NowColumn() created_at!: Date;
}
