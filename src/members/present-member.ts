import type { CurrentAccount } from '../usage/account.service.js';
import { Member } from './members.dto.js';
import type { MemberRow } from '../member-records/member-row.js';
import { NO_LIMITS } from '../limits/effective-limits.js';
import type { Payer } from '../limits/limit-reading.js';
import { memberStateOf } from '../usage/decide/members.js';
import { readLimits } from '../limits/spending.js';
import { statusOf } from '../usage/limit-status.js';

/** What a member's answer takes from other rows. */
export interface Relations {
  parent: string | null;
  has_children: boolean;
}

export type MemberSettings = Omit<
  Member,
  'has_children' | 'usage' | 'limits' | 'fixed_quotas' | 'fixed_rate_limits'
>;

/** As the audit trail shows it. */
export function settingsOf(row: MemberRow, parent: string | null): MemberSettings {
  const { id, name, kind, expires_at, created_at, updated_at } = row;
  return {
    id,
    name,
    kind,
    parent,
    ...(row.own_limits ?? NO_LIMITS),
    disabled: row.disabled_by !== null,
    manager: row.is_manager,
    expires_at,
    alert_emails: row.alert_emails ?? [],
    metadata: row.metadata ?? {},
    created_at,
    updated_at,
  };
}

export function presentMember(
  row: MemberRow,
  { parent, has_children }: Relations,
  current: CurrentAccount,
): Member {
  const payer = payerOf(current);
  const member = memberStateOf({ ...row }, payer);
  const readings = readLimits({ ...payer, members: [member] }, current.now);
  return {
    ...settingsOf(row, parent),
    has_children,
    usage: member.counters.month.used,
    limits: readings.filter((reading) => reading.member).map(statusOf),
    fixed_quotas: member.fixedLimits.quotas,
    fixed_rate_limits: member.fixedLimits.rate_limits,
  };
}

export function payerOf({ account, limits }: CurrentAccount): Payer {
  return { account, tenantLimits: limits };
}
