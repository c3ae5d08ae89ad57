import { Member, MemberPage, PatchMember, PutMember } from './members.dto.js';
import type { OperationOptions } from '../http/openapi/operation.js';
import { Usage } from '../usage/usage.dto.js';

/** What the operator's and the tenant's routes for members have in common. */
type SharedOperation = Omit<OperationOptions, 'id'>;

const BUDGET = { name: 'budget', meter: 'usd_micros', period: 'month', limit: 500_000_000 };

export const PUT_MEMBER: SharedOperation = {
  summary: 'Create or replace a member',
  description:
    'It holds at once on every replica, and resets no usage. The read-only fields of an answer are ignored. ' +
    'A tenant cannot loosen what the plan or an operator set.',
  returns: Member,
  problems: ['conflict', 'too_many_members'],
  body: {
    type: PutMember,
    examples: { person: { name: 'Ada' }, team: { name: 'Search team', kind: 'team', quotas: [BUDGET] } },
  },
};

export const UPDATE_MEMBER: SharedOperation = {
  summary: 'Change some fields of a member, or move it',
  description:
    'A field that is left out stays, and `null` removes one. A list or an object is replaced whole.',
  returns: Member,
  problems: ['conflict', 'too_many_members'],
  body: { type: PatchMember, examples: { budget: { quotas: [BUDGET] }, disable: { disabled: true } } },
};

export const LIST_MEMBERS: SharedOperation = {
  summary: 'List members in order of id, each with its usage',
  returns: MemberPage,
};

export const GET_MEMBER: SharedOperation = { summary: 'Read a member', returns: Member };

export const GET_MEMBER_USAGE: SharedOperation = {
  summary: 'Read what is used and left of every limit that a member’s calls must fit',
  returns: Usage,
};

export const DELETE_MEMBER: SharedOperation = {
  summary: 'Delete a member that has none below it, and revoke its keys',
  description: 'Unless it is erased, a member of the same id goes on with its usage and history.',
  problems: ['conflict'],
};
