import type { ChainRow } from './member-row.js';
import { hasExpired, USER } from '../limits/members.js';

/** The members that were read for some work, each with all of its ancestors. */
export class MemberTree<Row extends ChainRow = ChainRow> {
  private readonly byUid = new Map<string, Row>();
  private readonly byId = new Map<string, Row>();

  constructor(rows: Row[] = []) {
    for (const row of rows) this.add(row);
  }

  add(row: Row): void {
    this.byUid.set(row.uid, row);
    this.byId.set(row.tenant_id + row.id, row);
  }

  map<Other extends ChainRow>(convert: (row: Row) => Other): MemberTree<Other> {
    return new MemberTree([...this.byUid.values()].map(convert));
  }

  /** Also one that was deleted. */
  stored(tenantId: string, id: string): Row | undefined {
    return this.byId.get(tenantId + id);
  }

  find(tenantId: string, id: string): Row | undefined {
    const row = this.stored(tenantId, id);
    return row?.deleted_at === null ? row : undefined;
  }

  withUid(uid: string): Row | undefined {
    return this.byUid.get(uid);
  }

  /** The member, and then its ancestors. Empty without a member. */
  chainOf(member: Row | undefined): Row[] {
    if (!member) return [];
    const chain = [member];
    for (let row = this.parentOf(member); row; row = this.parentOf(row)) chain.push(row);
    return chain;
  }

  private parentOf({ parent_uid }: Row): Row | undefined {
    const parent = this.byUid.get(parent_uid);
    return parent?.deleted_at === null ? parent : undefined;
  }
}

/** The member that stops a chain from being used. Only a run outlives its parent, and it stops itself then. */
export function findStopped<Row extends ChainRow>(chain: readonly Row[], now: number): Row | undefined {
  const stopped = chain.find((member) => member.disabled_by !== null || hasExpired(member, now));
  const top = chain.at(-1);
  return stopped ?? (top?.parent_uid === top?.tenant_id ? undefined : top);
}

/**
 * A user can create any id below itself, such as a colleague's or a group's, and holds the keys of all who are there. So
 * an identity provider's callers are neither taken for such a member nor placed under it.
 */
export function isMadeByUser([member, ...ancestors]: ChainRow[]): boolean {
  return member?.placed_by_member === true && ancestors.some(({ kind }) => kind === USER);
}
