import { Column, ForeignKey, Index, PrimaryColumn } from 'typeorm';
import type { Amounts } from '../../limits/amounts.js';
import type { Cost } from '../../limits/spending.js';
import { TenantEntity } from '../../tenant-records/tenant.entity.js';
import { Table } from '../../database/table.js';
import { deleteWhere } from '../../database/delete-some.js';
import { LATE_SETTLEMENT_MS } from '../../limits/reservations.js';

@Table('reservations', {
  placement: 'tenant shard',
  erasure: 'deleted with the tenant',
  // An open one is still counted on its tenant's row, so `ReservationSweeper` has to expire it first.
  retention: deleteWhere(
    "expires_at < $1 AND state <> 'open'",
    ({ now }) => new Date(now - LATE_SETTLEMENT_MS),
  ),
})
@Index('reservations_open', ['tenant_id', 'expires_at'], { where: "state = 'open'" })
@Index('reservations_expiry', ['expires_at'], { where: "state <> 'open'" })
@Index('reservations_awaiting_log', ['expires_at'], { where: 'awaits_log' })
export class ReservationEntity {
  @PrimaryColumn('uuid')
  @ForeignKey(() => TenantEntity, { name: 'reservations_tenant', onDelete: 'CASCADE' })
  tenant_id!: string;

  @PrimaryColumn('uuid') id!: string;
  /** For a JWT and the runs that it opened, the uid of its member. */
  @Column('uuid') key_id!: string;
  /** The uids of the member that it was placed for, and then its ancestors. */
  @Column('json', { nullable: true }) members!: string[] | null;
  /** Exactly the `open` ones are counted as held on the tenant's row. */
  @Column('text') state!: 'open' | 'expired' | 'released' | 'settled';
  @Column('json') cost!: Cost;
  @Column('json', { nullable: true }) settlement!: { actual: Amounts; overrun: Amounts } | null;
  @Column('timestamptz') expires_at!: Date;
  /** What the log will need of a proxied call, until its result is known. */
  @Column('json', { nullable: true }) call!: object | null;
  @Column('boolean', { nullable: true }) awaits_log!: boolean | null;
}
