import type { ChainRow } from '../member-records/member-row.js';
import { KEY_INVALID } from '../api-keys/key-problems.js';
import { MemberTree, findStopped } from '../member-records/member-tree.js';
import { NOT_YOUR_MEMBER, memberDisabled } from '../member-records/member-problems.js';
import { ProblemError, notFound } from '../http/problems/problem.js';
import type { TenantCaller } from '../access/caller.js';

/** Which members a caller may see and change. A key or sign-in that is bound to no member reaches all of its tenant's. */
export class Reach {
  /** The member that the caller is bound to. */
  readonly own: ChainRow | undefined;

  /** `tree` must have been read with the caller's member. */
  constructor(tree: MemberTree, caller: TenantCaller | undefined, now: number) {
    if (caller?.member === undefined) return;
    this.own = tree.find(caller.tenantId, caller.member);
    if (!this.own) throw ProblemError.from(KEY_INVALID);
    const stopped = findStopped(tree.chainOf(this.own), now);
    if (stopped) throw ProblemError.from(memberDisabled(stopped));
  }

  /** Its own member and those below it, and for a manager all under its parent. */
  sees(chain: ChainRow[]): boolean {
    const { own } = this;
    if (!own) return true;
    return (
      chain.includes(own) || (own.is_manager && chain.some(({ parent_uid }) => parent_uid === own.parent_uid))
    );
  }

  /** Whether it may do anything to the members that are directly under this chain. */
  ownsBelow(chain: ChainRow[]): boolean {
    return !this.own || chain.includes(this.own);
  }

  /** The chain of a member that it sees. A bound caller is not told whether any other exists. */
  require(tree: MemberTree, tenantId: string, id: string): ChainRow[] {
    const chain = tree.chainOf(tree.find(tenantId, id));
    if (!this.sees(chain)) throw ProblemError.from(NOT_YOUR_MEMBER);
    if (chain.length === 0) throw notFound('member');
    return chain;
  }
}
