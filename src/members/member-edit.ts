import type { ChainRow, MemberRow } from '../member-records/member-row.js';
import { type Limits, NO_LIMITS } from '../limits/effective-limits.js';
import { PatchMember } from './members.dto.js';
import { RUN, USER, operatorsLimits } from '../limits/members.js';
import { checkMemberLimits } from '../plans/limits.dto.js';
import { endOf } from '../api-keys/key-state.js';
import { invalidRequest } from '../http/problems/problem.js';
import { namesOf } from '../limits/loosening.js';
import { parseTime } from '../http/input/parse-time.js';

/** From what a request says to what a member stores. A field that the request leaves out stays, and `null` clears it. */

/** What a `PUT` means by the fields that it leaves out. */
export const CLEARED: Required<PatchMember> = {
  name: null,
  kind: null,
  parent: null,
  quotas: null,
  rate_limits: null,
  disabled: null,
  manager: null,
  expires_at: null,
  alert_emails: null,
  metadata: null,
};

export function applyEdit(
  row: MemberRow,
  edit: PatchMember,
  editor: 'admin' | 'tenant',
  now: number,
): MemberRow {
  const edited = { ...row };
  if (edit.name !== undefined) edited.name = edit.name;
  if (edit.kind !== undefined) edited.kind = edit.kind ?? USER;
  if (edit.manager !== undefined) edited.is_manager = edit.manager ?? false;
  if (edit.alert_emails !== undefined)
    edited.alert_emails = edit.alert_emails?.length ? edit.alert_emails : null;
  if (edit.metadata !== undefined)
    edited.metadata = Object.keys(edit.metadata ?? {}).length > 0 ? edit.metadata : null;
  if (edit.expires_at !== undefined)
    edited.expires_at = edit.expires_at ? new Date(parseTime(edit.expires_at)) : null;
  if (edit.disabled !== undefined) {
    const disabledBy = editor === 'admin' ? editor : (row.disabled_by ?? editor);
    edited.disabled_by = edit.disabled ? disabledBy : null;
  }
  if (endOf(edited.expires_at) !== endOf(row.expires_at) && endOf(edited.expires_at) <= now)
    throw invalidRequest({
      field: 'expires_at',
      message: 'must be in the future. To stop the member now, disable it',
    });
  edited.own_limits = limitsAfter(row.own_limits ?? NO_LIMITS, edit);
  edited.set_by_tenant = setByTenantAfter(row, edited, edit, editor);
  return edited;
}

function limitsAfter(current: Limits, { quotas, rate_limits }: PatchMember): Limits | null {
  const limits = {
    quotas: quotas === undefined ? current.quotas : (quotas ?? []),
    rate_limits: rate_limits === undefined ? current.rate_limits : (rate_limits ?? []),
  };
  checkMemberLimits(limits);
  return namesOf(limits).length > 0 ? limits : null;
}

/** As with a key, whatever an operator sends is the operator's from then on, changed or not. */
function setByTenantAfter(
  row: MemberRow,
  edited: MemberRow,
  edit: PatchMember,
  editor: 'admin' | 'tenant',
): MemberRow['set_by_tenant'] {
  const sent =
    editor === 'admin' ? namesOf({ quotas: edit.quotas ?? [], rate_limits: edit.rate_limits ?? [] }) : [];
  const operators = [...namesOf(operatorsLimits(row)), ...sent];
  const limits = namesOf(edited.own_limits).filter((name) => !operators.includes(name));
  const isOperatorsExpiry = hasOperatorsExpiry(row) || (editor === 'admin' && edit.expires_at !== undefined);
  const expiry = edited.expires_at !== null && !isOperatorsExpiry;
  return limits.length > 0 || expiry ? { limits, expiry } : null;
}

export function hasOperatorsExpiry({ kind, expires_at, set_by_tenant }: ChainRow): boolean {
  return kind !== RUN && expires_at !== null && !set_by_tenant?.expiry;
}

/** A run's place and end belong to the key that opened it. */
export function checkRunRules(
  before: MemberRow | undefined,
  after: MemberRow,
  parent: ChainRow | undefined,
): void {
  if (before?.kind !== RUN) {
    if (after.kind === RUN)
      throw invalidRequest({ field: 'kind', message: 'must not be run. Open a run with POST /v1/runs' });
    if (parent?.kind === RUN) throw invalidRequest({ field: 'parent', message: 'must not be a run' });
    return;
  }
  const changes = {
    kind: after.kind !== RUN,
    parent: after.parent_uid !== before.parent_uid,
    expires_at: endOf(after.expires_at) !== endOf(before.expires_at),
    manager: after.is_manager,
  };
  const [field] = Object.entries(changes).find(([, isChanged]) => isChanged) ?? [];
  if (field) throw invalidRequest({ field, message: 'cannot be changed for a run' });
}
