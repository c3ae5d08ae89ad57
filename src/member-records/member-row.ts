import { randomUUID } from 'node:crypto';
import { MemberEntity } from './member.entity.js';
import { RUN, USER } from '../limits/members.js';
import { type Rule, text } from '../http/input/rules.js';
import { emptyCounters } from '../limits/account.js';

const ID_TEXT = text(200);

/** A URL cannot hold `.` or `..` as a segment of its path. */
export const MEMBER_ID: Rule = {
  ...ID_TEXT,
  expected: `${ID_TEXT.expected}, other than . and ..`,
  accepts: (value) => ID_TEXT.accepts(value) && value !== '.' && value !== '..',
};

export type MemberRow = Pick<MemberEntity, keyof MemberEntity>;

export const CHAIN_COLUMNS = [
  'tenant_id',
  'id',
  'uid',
  'parent_uid',
  'name',
  'kind',
  'own_limits',
  'set_by_tenant',
  'disabled_by',
  'expires_at',
  'is_manager',
  'placed_by_member',
  'opened_by',
  'counters',
  'deleted_at',
] as const;

/** What deciding needs of each member in a chain. */
export type ChainRow = Pick<MemberRow, (typeof CHAIN_COLUMNS)[number]>;

/** A member that is wanted by its `id` or by its `uid`. */
export type WantedMember = { tenant: string; id: string } | { tenant: string; uid: string };

/** A member as it is with nothing set. Below a run it is a run too, and ends with that. */
export function blankMember(
  tenantId: string,
  id: string,
  parent: ChainRow | undefined,
  now: number,
  deleted?: Pick<ChainRow, 'uid' | 'counters'>,
): MemberRow {
  const isRun = parent?.kind === RUN;
  return {
    tenant_id: tenantId,
    id,
    uid: deleted?.uid ?? randomUUID(),
    parent_uid: parent?.uid ?? tenantId,
    name: null,
    kind: isRun ? RUN : USER,
    own_limits: null,
    set_by_tenant: null,
    disabled_by: null,
    expires_at: isRun ? parent.expires_at : null,
    is_manager: false,
    placed_by_member: false,
    opened_by: isRun ? parent.opened_by : null,
    alert_emails: null,
    metadata: null,
    counters: deleted?.counters ?? emptyCounters(),
    created_at: new Date(now),
    updated_at: new Date(now),
    deleted_at: null,
  };
}
