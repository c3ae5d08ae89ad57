import { isDeepStrictEqual } from 'node:util';
import type { ChainRow } from '../member-records/member-row.js';
import type { EffectiveLimits } from '../limits/effective-limits.js';
import type { MemberSettings } from './present-member.js';
import { ProblemError, conflict, fieldProblem } from '../http/problems/problem.js';
import { USER, defaultsOf, limitsOfMember, operatorsLimits } from '../limits/members.js';
import { endOf } from '../api-keys/key-state.js';
import { hasOperatorsExpiry } from './member-edit.js';
import { loosenedLimits, namesOf } from '../limits/loosening.js';
import type { Account } from '../limits/account.js';
import type { MemberChange } from './member-change.js';
import { NOT_YOUR_MEMBER } from '../member-records/member-problems.js';
import { Reach } from './reach.js';

/** What a tenant may do with its own members. None of it yields more than the plan or an operator granted. */

/** Each leaves an audit entry. */
const MAX_EDITS_IN_A_DAY = 10_000;

export function checkMayChange(reach: Reach, change: MemberChange, tenantLimits: EffectiveLimits): void {
  const { stored, start, row, oldAncestors, ancestors, before, after } = change;
  // A member that comes back has its usage and history, which a colleague must not get to see.
  if (reach.own && stored?.deleted_at && stored.parent_uid !== row.parent_uid)
    throw ProblemError.from(NOT_YOUR_MEMBER);
  if (before && !reach.ownsBelow(oldAncestors)) {
    if (!reach.own?.is_manager)
      throw new ProblemError('forbidden', 'A member can change only the members below it.');
    checkOnlyLimitsChange(before, after, row.uid === reach.own.uid);
  }
  checkNotLoosened(start, row, tenantLimits, !before);
  checkMayLeave(
    oldAncestors.filter((ancestor) => !ancestors.includes(ancestor)),
    tenantLimits,
  );
}

/** `before` is the member with nothing set, if it is being created. */
export function checkNotLoosened(
  before: ChainRow,
  after: ChainRow,
  tenantLimits: EffectiveLimits,
  isNew: boolean,
): void {
  const [operators] = loosenedLimits(operatorsLimits(before), after.own_limits);
  if (operators !== undefined)
    throw forbidden(
      fieldOf(operators, before),
      `must keep the limit ${operators}, because an operator set it. Leave it as it is, or lower it`,
    );
  checkDefaultsKept(before, after, tenantLimits);
  if (before.disabled_by === 'admin' && after.disabled_by === null)
    throw forbidden('disabled', 'was set by an operator. Ask the API’s operator to enable the member');
  if (hasOperatorsExpiry(before) && endOf(after.expires_at) > endOf(before.expires_at))
    throw forbidden('expires_at', 'was set by an operator, so it can only be brought forward');
  if (isNew || after.kind === before.kind) return;
  const [lost] = loosenedLimits(
    limitsOfMember(before, tenantLimits).fixedLimits,
    limitsOfMember(after, tenantLimits).fixedLimits,
  );
  if (lost !== undefined)
    throw forbidden('kind', `cannot be changed, because that would loosen the plan’s limit ${lost}`);
  if (before.kind === USER && tenantLimits.max_members !== undefined)
    throw forbidden(
      'kind',
      'cannot be changed, because the member takes a seat. To free the seat, disable or delete the member',
    );
}

/** A limit that this edit leaves as it is passes, even if the plan has been lowered below it since. */
function checkDefaultsKept(before: ChainRow, after: ChainRow, tenantLimits: EffectiveLimits): void {
  const own = namesOf(after.own_limits);
  const untouched = namesOf(before.own_limits).filter(
    (name) => !loosenedLimits(before.own_limits, after.own_limits).includes(name),
  );
  const loosened = loosenedLimits(limitsOfMember(after, tenantLimits).fixedLimits, after.own_limits).find(
    (name) => own.includes(name) && !untouched.includes(name),
  );
  if (loosened !== undefined)
    throw forbidden(
      fieldOf(loosened, after),
      `cannot loosen the limit ${loosened}, because the plan sets it. Lower it, or leave it out`,
    );
}

/** `left` are the ancestors that a member would no longer have. */
function checkMayLeave(left: ChainRow[], tenantLimits: EffectiveLimits): void {
  const binding = left.find(
    (ancestor) =>
      isRestrictedByOperator(ancestor) || namesOf(defaultsOf(tenantLimits, ancestor.kind)).length > 0,
  );
  if (binding)
    throw forbidden(
      'parent',
      `must stay within ${binding.id}, whose limits the plan or an operator set. Ask the API’s operator to move the member`,
    );
}

export function checkMayDelete(member: ChainRow): void {
  if (isRestrictedByOperator(member)) {
    throw new ProblemError(
      'forbidden',
      'An operator has limited or disabled this member, and deleting it would undo that. Disable it, or ask the API’s operator.',
    );
  }
}

/** For a manager, whose teammates are not below it. */
function checkOnlyLimitsChange(before: MemberSettings, after: MemberSettings, isOwn: boolean): void {
  const fields = Object.keys(after) as (keyof MemberSettings)[];
  const changed = fields.find(
    (field) =>
      field !== 'quotas' && field !== 'rate_limits' && !isDeepStrictEqual(before[field], after[field]),
  );
  if (changed) throw forbidden(changed, 'cannot be changed by a manager, who can only set limits');
  const [loosened] = isOwn ? loosenedLimits(before, after) : [];
  if (loosened !== undefined)
    throw forbidden(
      fieldOf(loosened, { own_limits: before }),
      `must keep the limit ${loosened}, because a manager cannot loosen their own`,
    );
}

export function countEdit({ counters: { day } }: Account): void {
  if ((day.memberEdits ?? 0) >= MAX_EDITS_IN_A_DAY)
    throw conflict(`A tenant can change its members ${MAX_EDITS_IN_A_DAY} times a day. Try again tomorrow.`);
  day.memberEdits = (day.memberEdits ?? 0) + 1;
}

function isRestrictedByOperator(member: ChainRow): boolean {
  return (
    namesOf(operatorsLimits(member)).length > 0 ||
    member.disabled_by === 'admin' ||
    hasOperatorsExpiry(member)
  );
}

function fieldOf(name: string, { own_limits }: Pick<ChainRow, 'own_limits'>): string {
  return own_limits?.quotas.some((quota) => quota.name === name) ? 'quotas' : 'rate_limits';
}

function forbidden(field: string, message: string): ProblemError {
  return fieldProblem('forbidden', { field, message });
}
