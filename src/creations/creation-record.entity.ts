import { Column, Index, PrimaryColumn } from 'typeorm';
import { daysAgo, deleteWhere } from '../database/delete-some.js';
import { type Eraser, Table } from '../database/table.js';

/** The row itself stays until it expires, so that a late repeat cannot bring the tenant or its key back. */
const eraseAnswers: Eraser = async (transaction, { tenantId, member }, { count }) => {
  const erased = await transaction.query(
    `UPDATE creation_records SET answer = NULL, fingerprint = NULL WHERE digest = ANY(ARRAY(
       SELECT digest FROM creation_records
       WHERE tenant_id = $1 AND answer IS NOT NULL AND ($3::text IS NULL OR answer -> 'key' ->> 'member' = $3) LIMIT $2
     )) RETURNING 1`,
    [tenantId, count, member ?? null],
  );
  return erased.length < count ? undefined : 0;
};

/** On the coordinator, like the audit entry that commits with it: a repeat of a new tenant names no shard. */
@Table('creation_records', {
  placement: 'coordinator',
  erasure: eraseAnswers,
  memberErasure: eraseAnswers,
  retention: deleteWhere('expires_at < $1', daysAgo(0)),
})
@Index('creation_records_expiry', ['expires_at'])
@Index('creation_records_tenant', ['tenant_id'], { where: 'answer IS NOT NULL' })
export class CreationRecordEntity {
  /** Of the caller and its `Idempotency-Key`. */
  @PrimaryColumn('bytea') digest!: Buffer;
  @Column('uuid', { nullable: true }) tenant_id!: string | null;
  /** This and the answer are `null` once the tenant, or the key's member, is erased. */
  @Column('text', { nullable: true }) fingerprint!: string | null;
  /** Holds no secret. */
  @Column('json', { nullable: true }) answer!: object | null;
  @Column('timestamptz') expires_at!: Date;
}
