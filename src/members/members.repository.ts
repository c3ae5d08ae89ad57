import { Injectable } from '@nestjs/common';
import { type AmongTenants, shardStatement } from '../database/shards/shard-statement.js';
import type { Bind } from '../database/read-in-order.js';
import type { ChainRow, MemberRow } from '../member-records/member-row.js';
import type { KeysEnding } from '../api-keys/key-state.js';
import { MemberQuery } from './members.dto.js';
import type { Sql } from '../database/sql.js';
import { memberByUid } from '../member-records/member-by-uid.js';
import { searchPattern } from '../tenants/listing/search-pattern.js';

/** Which members a page is taken from: all, one of them, those directly under a uid, or all under it and the uid's own. */
export interface MemberScope {
  only?: string;
  childrenOf?: string;
  under?: { uid: string; withItself: boolean };
}

export interface MemberFilter extends MemberScope, Pick<MemberQuery, 'kind' | 'search'> {
  /** An id. */
  after?: string;
  count: number;
}

/** It is for the tenant in `$1`, and leaves the planner only the index of children. An ended run is no longer a child. */
function childrenOf(uid: string, now: string, among: AmongTenants): string {
  return `SELECT uid FROM members WHERE parent_uid = ${uid} AND deleted_at IS NULL AND (tenant_id = $1) IS TRUE AND ${among('tenant_id')}
    AND (opened_by IS NULL OR expires_at > ${now}) IS TRUE`;
}

/** Every member under the uid in `top`, with its distance from there. */
function descendants(top: string, now: string, among: AmongTenants): string {
  return `below (uid, depth) AS (
    SELECT child.uid, 1 FROM (${childrenOf(top, now, among)}) child
    UNION ALL
    SELECT child.uid, depth + 1 FROM below, LATERAL (${childrenOf('below.uid', now, among)} OFFSET 0) child)`;
}

const FIND_HEIGHT = shardStatement(
  (among) =>
    `WITH RECURSIVE ${descendants('$2', '$3', among)} SELECT coalesce(max(depth), 0) AS height FROM below`,
);

const FIND_PARENTS = shardStatement(
  (among) => `
  SELECT wanted.uid FROM unnest($2::uuid[]) AS wanted (uid), LATERAL (${childrenOf('wanted.uid', '$3', among)} LIMIT 1) child`,
);

@Injectable()
export class MembersRepository {
  /** In order of id. It reads no other rows, unless it searches, has two filters, or has to gather all under one member. */
  async list(transaction: Sql, tenantId: string, filter: MemberFilter): Promise<MemberRow[]> {
    const { only, childrenOf: parent, under, kind, search, after, count } = filter;
    const values: unknown[] = [tenantId];
    const bind: Bind = (value) => `$${values.push(value)}`;
    const where = ['deleted_at IS NULL'];
    if (after !== undefined) where.push(`id > ${bind(after)}`);
    if (only !== undefined) where.push(`id = ${bind(only)}`);
    if (search !== undefined) {
      const pattern = bind(searchPattern(search.trim()));
      where.push(`(id ~ ${pattern} OR name ~ ${pattern})`);
    }
    // As in `readInOrder`, ANY keeps a column in the ORDER BY, and only the intended index has that order.
    const order =
      parent !== undefined ? 'parent_uid, id' : kind !== undefined && !under ? 'kind, tenant_id, id' : 'id';
    if (parent !== undefined) where.push(`parent_uid = ANY(${bind([parent])})`);
    if (kind !== undefined) where.push(`kind = ANY(${bind([kind])})`);
    const rest = `${where.join(' AND ')} ORDER BY ${order} LIMIT ${bind(count)}`;
    if (!under) {
      await transaction.query('SET LOCAL enable_sort = off; SET LOCAL enable_incremental_sort = off');
      return transaction.query(`SELECT * FROM members WHERE tenant_id = $1 AND ${rest}`, values);
    }
    const top = `${bind(under.uid)}::uuid`;
    return shardStatement(
      (among) =>
        `WITH RECURSIVE ${descendants(top, "'-infinity'", among)}
       SELECT member.* FROM (SELECT uid FROM below ${under.withItself ? `UNION ALL SELECT ${top}` : ''}) found,
         ${memberByUid('$1', 'found.uid', among)} member
       WHERE ${rest}`,
    )(transaction, [tenantId], values);
  }

  /** Those of the uids that have children. */
  async findParents(sql: Sql, tenantId: string, uids: string[], now: number): Promise<Set<string>> {
    const rows = await FIND_PARENTS<{ uid: string }>(sql, [tenantId], [tenantId, uids, new Date(now)]);
    return new Set(rows.map(({ uid }) => uid));
  }

  /** How many levels there are below a member. */
  async heightBelow(sql: Sql, { tenant_id, uid }: ChainRow, now: number): Promise<number> {
    const [row] = await FIND_HEIGHT<{ height: number }>(sql, [tenant_id], [tenant_id, uid, new Date(now)]);
    return row?.height ?? 0;
  }

  /** The runs that the keys opened, and that would last longer than `end`. */
  findRunsOutlasting(sql: Sql, { tenantId, keyIds, end }: KeysEnding): Promise<MemberRow[]> {
    return sql.query(
      'SELECT * FROM members WHERE opened_by = ANY($2::uuid[]) AND expires_at > $3 AND tenant_id = $1 AND deleted_at IS NULL',
      [tenantId, keyIds, end],
    );
  }

  /** Only for one that was deleted, and has not been created again. */
  async erase(transaction: Sql, tenantId: string, id: string): Promise<void> {
    await transaction.query(
      'DELETE FROM members WHERE tenant_id = $1 AND id = $2 AND deleted_at IS NOT NULL',
      [tenantId, id],
    );
  }
}
