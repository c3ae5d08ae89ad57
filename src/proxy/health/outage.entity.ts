import { Column, PrimaryColumn } from 'typeorm';
import { daysAgo, deleteWhere } from '../../database/delete-some.js';
import { Table } from '../../database/table.js';

/** An upstream's latest outage. Replicas agree through it on who announces its start and its end. */
@Table('upstream_outages', {
  placement: 'coordinator',
  erasure: 'names no tenant',
  retention: deleteWhere("failed_at < least($1, now() - interval '30 days')", daysAgo(30)),
})
export class OutageEntity {
  @PrimaryColumn('text') upstream!: string;
  /** These times are PostgreSQL's own, as those of the delivery queue are. */
  @Column('timestamptz') started_at!: Date;
  /** When a replica last found it failing. */
  @Column('timestamptz') failed_at!: Date;
  @Column('timestamptz', { nullable: true }) recovered_at!: Date | null;
  /** The outages up to this one that each began within an hour of the last one's failures. */
  @Column('integer') in_a_row!: number;
}
