import { Injectable } from '@nestjs/common';
import { MoreThan } from 'typeorm';
import { deleteReturning, insertReturning, updateReturning } from '../database/returning.js';
import type { Sql } from '../database/sql.js';
import type { PageWindow } from '../http/input/pagination.js';
import type { UpstreamRecord } from './upstream-definition.js';
import { fromRow, type Settable, toRow } from './upstream-row.js';
import { UpstreamEntity } from './upstream.entity.js';
import { NEXT_UPDATED_AT } from '../database/updated-at.js';

@Injectable()
export class UpstreamsRepository {
  async all(sql: Sql): Promise<UpstreamRecord[]> {
    return (await sql.manager.find(UpstreamEntity, { order: { seq: 'ASC' } })).map(fromRow);
  }

  async find(sql: Sql, name: string): Promise<UpstreamRecord | undefined> {
    const row = await sql.manager.findOneBy(UpstreamEntity, { name });
    return row ? fromRow(row) : undefined;
  }

  count(sql: Sql): Promise<number> {
    return sql.manager.count(UpstreamEntity);
  }

  /** False if there is none. */
  async lock(transaction: Sql, name: string): Promise<boolean> {
    const row = await transaction.manager.findOne(UpstreamEntity, {
      where: { name },
      lock: { mode: 'pessimistic_write' },
    });
    return row !== null;
  }

  async list(sql: Sql, { after, count }: PageWindow): Promise<UpstreamRecord[]> {
    const rows = await sql.manager.find(UpstreamEntity, {
      where: { seq: MoreThan(after ?? 0) },
      order: { seq: 'ASC' },
      take: count,
    });
    return rows.map(fromRow);
  }

  /** Needs the catalog's lock, so that nobody creates the upstream between the two statements. */
  async put(transaction: Sql, name: string, upstream: Settable): Promise<UpstreamRecord> {
    const values = toRow(upstream);
    const updated = await updateReturning(
      transaction,
      UpstreamEntity,
      { name },
      { ...values, updated_at: () => NEXT_UPDATED_AT },
    );
    return fromRow(updated ?? (await insertReturning(transaction, UpstreamEntity, { name, ...values })));
  }

  async delete(sql: Sql, name: string): Promise<UpstreamRecord | undefined> {
    const row = await deleteReturning(sql, UpstreamEntity, { name });
    return row && fromRow(row);
  }
}
