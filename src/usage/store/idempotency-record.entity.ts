import { Column, Index, PrimaryColumn } from 'typeorm';
import { asJson } from '../../database/sql.js';
import { type Eraser, type Erasure, Table } from '../../database/table.js';
import { daysAgo, deleteWhere } from '../../database/delete-some.js';

/** The fields by which an answer and each of its limits name a member. */
interface Named {
  member?: unknown;
}

/**
 * The records stay, so that no retry is charged again. One that names an erased member no longer matches its
 * fingerprint, and is refused. It goes on from the last record's key.
 */
const eraseMembers: Eraser<Erasure & { alias?: string }, string> = async (
  transaction,
  erasure,
  { after, count },
) => {
  const { tenantId, member, alias = 'erased' } = erasure;
  await transaction.query('SET LOCAL enable_sort = off');
  const page = await transaction.query<{ key: string; is_affected: boolean }>(
    `SELECT key, strpos(answer::text, $4) > 0 AS is_affected FROM idempotency_records
     WHERE tenant_id = $1 AND key > $2 ORDER BY key LIMIT $3`,
    [tenantId, after ?? '', count, `"member":${member === undefined ? '"' : JSON.stringify(member)}`],
  );
  const keys = page.filter(({ is_affected }) => is_affected).map(({ key }) => key);
  if (keys.length === 0) return page.at(-1)?.key;

  const isErased = (id: unknown): boolean => typeof id === 'string' && (member ?? id) === id;
  const withAlias = (_: string, value: Named | null): unknown =>
    isErased(value?.member) ? { ...value, member: alias, member_name: undefined } : value;
  // They are read again under their locks, so that two erasures never undo each other.
  const locked = await transaction.query<IdempotencyRecordEntity>(
    'SELECT * FROM idempotency_records WHERE tenant_id = $1 AND key = ANY($2) ORDER BY key FOR UPDATE',
    [tenantId, keys],
  );
  const erased = locked.map(({ key, fingerprint, answer }) => ({
    key,
    fingerprint: fingerprint.replace(/\n(.*)/s, (named, id) => (isErased(id) ? `\n${alias}` : named)),
    answer: JSON.parse(JSON.stringify(answer, withAlias)) as unknown,
  }));
  await transaction.query(
    `UPDATE idempotency_records stored SET fingerprint = given.fingerprint, answer = given.answer
     FROM json_to_recordset($3) AS given (key text, fingerprint text, answer json)
     WHERE stored.tenant_id = $1 AND stored.key = ANY($2) AND stored.key = given.key`,
    [tenantId, keys, asJson(erased)],
  );
  return page.at(-1)?.key;
};

@Table('idempotency_records', {
  placement: 'tenant shard',
  erasure: eraseMembers,
  memberErasure: eraseMembers,
  retention: deleteWhere('expires_at < $1', daysAgo(0)),
})
@Index('idempotency_records_expiry', ['expires_at'])
export class IdempotencyRecordEntity {
  @PrimaryColumn('uuid') tenant_id!: string;
  @PrimaryColumn('text', { collation: 'C' }) key!: string;
  @Column('text') fingerprint!: string;
  @Column('json') answer!: unknown;
  @Column('timestamptz') expires_at!: Date;
}
