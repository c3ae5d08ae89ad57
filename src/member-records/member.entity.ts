import { Column, ForeignKey, Index, PrimaryColumn } from 'typeorm';
import type { Counters } from '../limits/account.js';
import type { Limits } from '../limits/effective-limits.js';
import { NowColumn } from '../database/columns.js';
import { Table } from '../database/table.js';
import { TenantEntity } from '../tenant-records/tenant.entity.js';
import { daysAgo, deleteWhere } from '../database/delete-some.js';

/** Changed only under its tenant's lock. A batch reads a call's whole chain afresh, so no replica keeps a copy. */
@Table('members', {
  placement: 'tenant shard',
  erasure: 'deleted with the tenant',
  retention: deleteWhere('opened_by IS NOT NULL AND expires_at < $1', daysAgo(1)),
})
// Each is partial or leads with a column of its own, so a lookup by id has only the primary key to choose.
@Index('members_uid', ['uid'])
@Index('members_children', ['parent_uid', 'id'], { where: 'deleted_at IS NULL' })
@Index('members_lasting_children', ['parent_uid'], { where: 'opened_by IS NULL' })
@Index('members_kind', ['kind', 'tenant_id', 'id'], { where: 'deleted_at IS NULL' })
@Index('members_expiry', ['tenant_id', 'expires_at'], {
  where: 'expires_at IS NOT NULL AND deleted_at IS NULL',
})
@Index('members_opener', ['opened_by', 'expires_at'], { where: 'opened_by IS NOT NULL' })
@Index('members_run_expiry', ['expires_at'], { where: 'opened_by IS NOT NULL' })
export class MemberEntity {
  @PrimaryColumn('uuid')
  @ForeignKey(() => TenantEntity, { name: 'members_tenant', onDelete: 'CASCADE' })
  tenant_id!: string;

  @PrimaryColumn('text', { collation: 'C' }) id!: string;
  /** Stands for the member in history, the call log and reservations, so those hold nothing to erase. */
  @Column('uuid') uid!: string;
  /** The tenant's id for a member at the top. */
  @Column('uuid') parent_uid!: string;
  @Column('text', { nullable: true }) name!: string | null;
  @Column({ type: 'text', collation: 'C' }) kind!: string;
  @Column('json', { nullable: true }) own_limits!: Limits | null;
  /** What the tenant set itself, and so may loosen again. With `null`, all counts as set by an operator. */
  @Column('json', { nullable: true }) set_by_tenant!: { limits: string[]; expiry: boolean } | null;
  @Column('text', { nullable: true }) disabled_by!: 'admin' | 'tenant' | null;
  @Column('timestamptz', { nullable: true }) expires_at!: Date | null;
  @Column('boolean') is_manager!: boolean;
  /** A key or sign-in that is bound to a member created it, and none that is unbound has moved it since. */
  @Column('boolean', { default: false }) placed_by_member!: boolean;
  /** For a run: the key that it ends with. */
  @Column('uuid', { nullable: true }) opened_by!: string | null;
  @Column('json', { nullable: true }) alert_emails!: string[] | null;
  @Column('json', { nullable: true }) metadata!: Record<string, unknown> | null;
  /** The same as a key's. They are not in `key_tallies`, where a replica of 0.2.0 would prune them. */
  @Column('json') counters!: Counters;
  @NowColumn() created_at!: Date;
  @NowColumn() updated_at!: Date;
  /** The row stays until it is erased, so that creating the member again does not reset its usage. */
  @Column('timestamptz', { nullable: true }) deleted_at!: Date | null;
}
