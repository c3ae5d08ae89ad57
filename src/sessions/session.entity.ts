import { Column, ForeignKey, Index, PrimaryColumn } from 'typeorm';
import type { Person } from '../access/caller.js';
import { OperatorEntity } from '../operators/operator.entity.js';
import { TenantEntity } from '../tenant-records/tenant.entity.js';
import { Table } from '../database/table.js';
import { daysAgo, deleteWhere } from '../database/delete-some.js';

/** A browser's sign-in, or a link that can be exchanged for one. It lasts no longer than what it was made with. */
@Table('sessions', {
  placement: 'coordinator',
  erasure: 'deleted with the tenant',
  retention: deleteWhere('expires_at < $1', daysAgo(0)),
})
@Index('sessions_by_tenant', ['tenant_id', 'member'])
@Index('sessions_expiry', ['expires_at'])
export class SessionEntity {
  @PrimaryColumn('text') digest!: string;
  /**
   * One that is bound to a member or an identity provider has a kind that 0.2.0 does not know. It would overlook the
   * bond, and take a person for the admin, or a member for the whole tenant.
   */
  @Column('text') kind!:
    'console' | 'console_person' | 'portal' | 'portal_bound' | 'portal_link' | 'portal_link_bound';

  @Column('uuid', { nullable: true })
  @ForeignKey(() => TenantEntity, { name: 'sessions_tenant', onDelete: 'CASCADE' })
  tenant_id!: string | null;

  @Column('uuid', { nullable: true }) key_id!: string | null;

  /** The member that a portal link or sign-in is bound to. Deleting the member deletes the row. */
  @Column({ type: 'text', collation: 'C', nullable: true }) member!: string | null;
  /** Who signed in to the console, or who made the portal link. */
  @Column('uuid', { nullable: true })
  @ForeignKey(() => OperatorEntity, { name: 'sessions_operator', onDelete: 'CASCADE' })
  operator_id!: string | null;

  /** The identity provider that it was made with. It has ended once no provider has this revision. */
  @Column('uuid', { nullable: true }) provider_revision!: string | null;
  @Column('json', { nullable: true }) person!: Person | null;

  @Column('timestamptz') expires_at!: Date;
}
