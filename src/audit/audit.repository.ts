import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { Any } from 'typeorm';
import type { Sql } from '../database/sql.js';
import type { PageWindow } from '../http/input/pagination.js';
import type { Actor } from '../access/actor.js';
import { AuditEntryEntity } from './audit-entry.entity.js';
import type { Change } from './change.js';
import { type IndexRange, readInOrder } from '../database/read-in-order.js';
import { UUID } from '../http/input/rules.js';

export interface AuditFilter {
  tenantId?: string;
  actor?: string;
  from?: Date;
  to?: Date;
}

@Injectable()
export class AuditRepository {
  async insert(sql: Sql, actor: Actor, change: Change): Promise<void> {
    await sql.manager.insert(AuditEntryEntity, {
      id: randomUUID(),
      actor: actor.name,
      actor_id: actor.id,
      reason: actor.reason,
      action: change.action,
      tenant_id: change.tenantId ?? null,
      before: change.before ?? null,
      after: change.after ?? null,
    });
  }

  /** Newest first: by time where an actor or a time is asked for, and otherwise in the order of writing. */
  async list(snapshot: Sql, filter: AuditFilter, window: PageWindow): Promise<AuditEntryEntity[]> {
    const { actor, from, to } = filter;
    const range: IndexRange = {
      table: 'audit_entries',
      isDescending: true,
      orderedBy: (actor ?? from ?? to) ? 'at' : undefined,
      conditions: (bind) => [
        ...(from ? [`at >= ${bind(from)}`] : []),
        // A cursor lies before `to` already, and the scan must start from the cursor.
        ...(to ? [window.after === null ? `at < ${bind(to)}` : `(at < ${bind(to)}) IS TRUE`] : []),
      ],
    };
    const [key, keyById] = keysOf(filter);
    const byId = keyById
      ? await readInOrder<AuditEntryEntity>(snapshot, { ...range, key: keyById }, window)
      : [];
    const entries = await readInOrder<AuditEntryEntity>(snapshot, { ...range, key }, window);
    if (entries.length === 0 || byId.length === 0) return [...entries, ...byId];
    // One operator is named like another's id. PostgreSQL merges the two, because its times are finer than ours.
    return snapshot.manager.find(AuditEntryEntity, {
      where: { seq: Any([...entries, ...byId].map(({ seq }) => seq)) },
      order: { at: 'DESC', seq: 'DESC' },
      take: window.count,
    });
  }

  /** It reads only entries about shared configuration, which are few. */
  async rewriteUrls(
    transaction: Sql,
    kind: string,
    id: string,
    rewrite: (url: string) => string,
  ): Promise<void> {
    const entries = await transaction.query<AuditEntryEntity>(
      `SELECT seq, before, after FROM audit_entries
       WHERE tenant_id IS NULL AND CASE WHEN starts_with(action, $1) THEN coalesce(after, before) ->> 'id' = $2 END`,
      [`${kind}.`, id],
    );
    const rewritten = (snapshot: object | null): object | null =>
      snapshot && 'url' in snapshot ? { ...snapshot, url: rewrite(String(snapshot.url)) } : snapshot;
    await transaction.query(
      `UPDATE audit_entries entry SET before = given.before, after = given.after
       FROM json_to_recordset($1) AS given (seq bigint, before json, after json) WHERE entry.seq = given.seq`,
      [
        JSON.stringify(
          entries.map(({ seq, before, after }) => ({
            seq,
            before: rewritten(before),
            after: rewritten(after),
          })),
        ),
      ],
    );
  }

  /** Oldest first. */
  listOfTenant(transaction: Sql, tenantId: string, window: PageWindow): Promise<AuditEntryEntity[]> {
    return readInOrder(transaction, { table: 'audit_entries', key: ['tenant_id', tenantId] }, window);
  }
}

/** The second is there if `actor` may be an id as well as a name. */
function keysOf({ tenantId, actor }: AuditFilter): IndexRange['key'][] {
  if (!actor) return [tenantId ? ['tenant_id', tenantId] : undefined];
  const keyOn = (column: string, asText: string, value: string): IndexRange['key'] =>
    tenantId ? [`CAST(tenant_id AS text) || ${asText}`, tenantId.toLowerCase() + value] : [column, value];
  return [
    keyOn('actor', 'actor', actor),
    UUID.accepts(actor) ? keyOn('actor_id', 'CAST(actor_id AS text)', actor.toLowerCase()) : undefined,
  ];
}
