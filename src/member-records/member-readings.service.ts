import { Injectable } from '@nestjs/common';
import { shardStatement } from '../database/shards/shard-statement.js';
import type { Sql } from '../database/sql.js';
import { notFound, ProblemError } from '../http/problems/problem.js';
import { memberByUid } from './member-by-uid.js';
import { NOT_YOUR_MEMBER } from './member-problems.js';
import { MemberRecordsService } from './member-records.service.js';

const ERASED = /^erased-([0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12})$/;

const FIND_LABELS = shardStatement(
  (among) => `
  SELECT member.uid, member.id AS member, member.name AS member_name
  FROM unnest($1::uuid[], $2::uuid[]) AS wanted (tenant, uid), ${memberByUid('wanted.tenant', 'wanted.uid', among)} member`,
);

export interface MemberLabel {
  member: string;
  member_name: string | null;
}

/** Whose records are read: a tenant's, by an operator or by the tenant itself. */
export interface Reader {
  tenantId: string;
  /** The id of the member that the caller is bound to. */
  member?: string;
}

/** A member whose row is gone was erased, or deleted with its tenant. */
export function labelOf(labels: Map<string, MemberLabel>, uid: string): MemberLabel {
  return labels.get(uid) ?? { member: `erased-${uid}`, member_name: null };
}

/** History, calls and costs know a member by its uid, and their readers know it by its id. */
@Injectable()
export class MemberReadingsService {
  constructor(private readonly members: MemberRecordsService) {}

  /**
   * The uid of the member to which a reading is narrowed, if any. A bound caller gets its own or one below it, even
   * as a manager, and is not told whether any other exists.
   */
  async narrowTo(sql: Sql, { tenantId, member: own }: Reader, asked?: string): Promise<string | undefined> {
    const id = asked ?? own;
    if (id === undefined) return undefined;
    const tree = await this.members.treeOf(sql, tenantId, [id]);
    if (own !== undefined && !tree.chainOf(tree.find(tenantId, id)).some((member) => member.id === own))
      throw ProblemError.from(NOT_YOUR_MEMBER);
    const uid = tree.stored(tenantId, id)?.uid ?? ERASED.exec(id)?.[1];
    if (uid === undefined) throw notFound('member');
    return uid;
  }

  /** By uid, for `labelOf`. It sends no statement if nothing is wanted. */
  async findLabels(sql: Sql, wanted: { tenant: string; uid: string }[]): Promise<Map<string, MemberLabel>> {
    const labels = new Map<string, MemberLabel>();
    if (wanted.length === 0) return labels;
    const distinct = [...new Map(wanted.map((one) => [one.uid, one])).values()];
    for (const ofShard of sql.shards.group(distinct, ({ tenant }) => tenant)) {
      const tenants = ofShard.map(({ tenant }) => tenant);
      const rows = await FIND_LABELS<MemberLabel & { uid: string }>(
        sql,
        [...new Set(tenants)],
        [tenants, ofShard.map(({ uid }) => uid)],
      );
      for (const { uid, ...label } of rows) labels.set(uid, label);
    }
    return labels;
  }

  /** Puts the label in place of the uid in each line's `member`. A line without one loses the field. */
  async label<Line extends { member?: string | null }>(
    sql: Sql,
    tenant: string,
    lines: Line[],
  ): Promise<(Line & Partial<MemberLabel>)[]> {
    const labels = await this.findLabels(
      sql,
      lines.flatMap(({ member: uid }) => (uid ? { tenant, uid } : [])),
    );
    return lines.map((line) => ({
      ...line,
      ...(line.member ? labelOf(labels, line.member) : { member: undefined }),
    }));
  }
}
