import { Column, ForeignKey, Index, PrimaryColumn } from 'typeorm';
import type { Limits } from '../limits/effective-limits.js';
import { NowColumn, SequenceColumn } from '../database/columns.js';
import { TenantEntity } from '../tenant-records/tenant.entity.js';
import { type Eraser, type MemberErasure, Table } from '../database/table.js';
import type { Scope } from '../access/credentials.js';
import { KEY_ENTRIES } from '../database/distribution/directories.js';
import { daysAgo, deleteWhere } from '../database/delete-some.js';

export type KeyEditor = 'admin' | 'tenant';

/** What the tenant set itself, and so may loosen again. */
export interface SetByTenant {
  /** By name. */
  limits: string[];
  expiry: boolean;
}

/** The keys stay: reservations and history refer to them, and they still count against the bounds on keys. */
const eraseOwner: Eraser<MemberErasure> = async (transaction, { tenantId, member, alias }, { count }) => {
  const erased = await transaction.query(
    `UPDATE api_keys SET member = $3, name = NULL, metadata = NULL WHERE tenant_id = $1 AND id = ANY(ARRAY(
       SELECT id FROM api_keys WHERE tenant_id = $1 AND member = $2 AND revoked_at IS NOT NULL LIMIT $4
     )) RETURNING 1`,
    [tenantId, member, alias, count],
  );
  return erased.length > 0 ? 0 : undefined;
};

@Table('api_keys', {
  placement: 'tenant shard',
  erasure: 'deleted with the tenant',
  memberErasure: eraseOwner,
  retention: deleteWhere('is_for_run AND expires_at < $1', daysAgo(1), KEY_ENTRIES),
})
@Index('api_keys_digest', ['digest'], { unique: true })
// The first condition always holds. It keeps a lookup by id from choosing this index and reading the whole tenant.
@Index('api_keys_in_order', ['tenant_id', 'seq'], { where: 'seq > 0 AND is_for_run IS NULL' })
@Index('api_keys_by_end', { synchronize: false })
@Index('api_keys_counted', { synchronize: false })
@Index('api_keys_prefix', ['prefix'])
@Index('api_keys_of_member', ['member', 'tenant_id', 'seq'], { where: 'member IS NOT NULL' })
@Index('api_keys_of_runs', ['expires_at'], { where: 'is_for_run' })
export class ApiKeyEntity {
  @PrimaryColumn('uuid')
  @ForeignKey(() => TenantEntity, { name: 'api_keys_tenant', onDelete: 'CASCADE' })
  tenant_id!: string;

  @PrimaryColumn('uuid') id!: string;
  @SequenceColumn() seq!: number;
  @Column('bytea') digest!: Buffer;
  /** Unknown for a key that was imported by its digest. */
  @Column('text', { nullable: true }) prefix!: string | null;
  @Column('text', { nullable: true }) name!: string | null;
  @Column('text', { array: true }) scopes!: Scope[];
  @Column('json', { nullable: true }) limits!: Limits | null;
  /** The id of the member that it is bound to. Only its erasure changes it. */
  @Column({ type: 'text', collation: 'C', nullable: true }) member!: string | null;
  @Column('boolean', { nullable: true }) is_for_run!: true | null;
  /** Names the key's own counters. Rotation hands it on, so old and new key share them. */
  @Column('uuid') allowance_id!: string;
  @Column('uuid', { nullable: true }) replaced_by!: string | null;
  @Column('uuid', { nullable: true }) replaces!: string | null;
  /** Read it with `expiryOf`: a disabled key's is put aside. */
  @Column('timestamptz', { nullable: true }) expires_at!: Date | null;
  @Column('timestamptz', { nullable: true }) revoked_at!: Date | null;
  @Column('timestamptz', { nullable: true }) last_used_at!: Date | null;
  @Column('json', { nullable: true }) metadata!: Record<string, unknown> | null;
  @Column('text', { nullable: true }) disabled_by!: KeyEditor | null;
  @Column('timestamptz', { nullable: true }) expires_when_enabled!: Date | null;
  /** With `null`, all counts as set by an admin. */
  @Column('json', { nullable: true }) set_by_tenant!: SetByTenant | null;
  /** How often the tenant edited it on one UTC day, which is counted from the epoch. */
  @Column('json', { nullable: true }) tenant_edits!: { day: number; count: number } | null;
  @NowColumn() created_at!: Date;
  /** `null` until its first edit. */
  @Column('timestamptz', { nullable: true }) updated_at!: Date | null;
}
