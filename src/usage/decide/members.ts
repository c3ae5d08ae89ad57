import {
  BatchState,
  type ChargedKey,
  type MemberState,
  type ReservationRecord,
  type TenantState,
} from './batch-state.js';
import { type ChainRow, type MemberRow, blankMember } from '../../member-records/member-row.js';
import type { MemberPart, Payer } from '../../limits/limit-reading.js';
import { MemberTree, findStopped } from '../../member-records/member-tree.js';
import {
  RUN,
  boundInTheWay,
  countMember,
  leaveParent,
  limitsOfMember,
  MAX_DEPTH,
} from '../../limits/members.js';
import type { Refused } from '../outcome.js';
import { type Account, followTenant } from '../../limits/account.js';

/** Whom a call is for. */
export interface Chain {
  refusal?: undefined;
  /** The call's member, and then its ancestors. */
  members: MemberState[];
  /** The first of them, if it is unknown so far. It is created only once a call is admitted. */
  newMember?: MemberState & MemberRow;
  /** Whether that is a deleted member, which comes back under another parent. */
  isMoved?: boolean;
  /** The member that the call's key is bound to. */
  bound?: MemberState;
}

export const NO_CHAIN: Chain = { members: [] };

export function memberStateOf<Row extends ChainRow>(
  row: Row,
  { account, tenantLimits }: Payer,
): Row & MemberPart {
  followTenant(row.counters, account.counters);
  return Object.assign(row, limitsOfMember(row, tenantLimits));
}

/** `boundId` is the key's member, and `namedId` the call's. */
export function findChain(
  tree: MemberTree<MemberState>,
  tenant: Pick<TenantState, 'tenantId' | 'account' | 'tenantLimits' | 'now'>,
  boundId: string | undefined,
  namedId = boundId,
): Chain | Refused {
  if (namedId === undefined) return NO_CHAIN;
  const { tenantId, now } = tenant;
  const bound = boundId === undefined ? undefined : tree.find(tenantId, boundId);
  // A member's keys are revoked when it is deleted.
  if (boundId !== undefined && !bound) return { refusal: 'key_invalid' };
  const stored = tree.stored(tenantId, namedId);
  if (stored?.deleted_at === null) {
    const members = tree.chainOf(stored);
    return bound && !members.includes(bound) ? { refusal: 'member_forbidden' } : { members, bound };
  }
  const isMoved = stored && stored.parent_uid !== (bound?.uid ?? tenantId);
  // A member that comes back has its usage and history, which a colleague must not get to see.
  if (isMoved && bound) return { refusal: 'member_forbidden' };
  const newMember = memberStateOf(blankMember(tenantId, namedId, bound, now, stored), tenant);
  newMember.placed_by_member = bound !== undefined;
  return { members: [newMember, ...tree.chainOf(bound)], newMember, isMoved, bound };
}

/** Only for a call that is admitted, because the new member shares its counters with the deleted one's row. */
export function admitNewMember({ newMember, isMoved }: Chain, account: Account): void {
  if (!newMember) return;
  countMember(account, undefined, newMember);
  if (isMoved) leaveParent(newMember.counters);
}

/** Why a call for this chain can spend nothing, whatever it costs. */
export function refusalOfChain(
  { members }: Chain,
  { tenantLimits, now }: Pick<TenantState, 'tenantLimits' | 'now'>,
): Refused | undefined {
  if (members.length === 0) return tenantLimits.require_member ? { refusal: 'member_required' } : undefined;
  const member = findStopped(members, now);
  return member && { refusal: 'member_disabled', member };
}

/** Why the chain's member cannot be created, if it would have to be. */
export function refusalOfNewMember({ members, newMember }: Chain, tenant: Payer): Refused | undefined {
  if (!newMember) return undefined;
  if (members.length > MAX_DEPTH) return { refusal: 'member_too_deep' };
  const bound = boundInTheWay(tenant, undefined, newMember);
  return bound && { refusal: 'too_many_members', bound, maxMembers: tenant.tenantLimits.max_members };
}

/** What a run's key spends is filed under the key that opened the outermost run, because its own is gone a day later. */
export function filedKey(key: ChargedKey, { bound, members }: Chain): ChargedKey {
  if (bound?.kind !== RUN) return key;
  return { ...key, id: members.findLast(({ kind }) => kind === RUN)?.opened_by ?? key.id };
}

/** The uids that history knows a chain by. */
export function filedMembers(members: MemberState[]): string[] {
  return members.filter(({ kind }) => kind !== RUN).map(({ uid }) => uid);
}

/** The chain that a reservation was placed on, without those that have been erased or removed since. */
export function chainOfReservation({ members: tree }: BatchState, { members }: ReservationRecord): Chain {
  return members ? { members: members.flatMap((uid) => tree.withUid(uid) ?? []) } : NO_CHAIN;
}
