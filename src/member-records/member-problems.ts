import type { ChainRow } from './member-row.js';
import {
  MAX_LIVE_RUNS,
  MAX_MEMBERS,
  MAX_RUNS_PER_DAY,
  type MemberBound,
  MAX_DEPTH,
} from '../limits/members.js';
import type { Problem } from '../http/problems/problem.js';

export const NOT_YOUR_MEMBER: Problem = {
  code: 'forbidden',
  detail: 'This key or sign-in belongs to a member, and can name only that member or one below it.',
};

export const MEMBER_REQUIRED: Problem = {
  code: 'member_required',
  detail:
    'The plan needs every call to name a member. Give `member`, send X-Member to a gateway or the proxy, or use a member’s key.',
};

export const TOO_DEEP: Problem = {
  code: 'forbidden',
  detail: `No member or run can be created here, because a tree is at most ${MAX_DEPTH} deep.`,
};

export const MADE_BY_USER: Problem = {
  code: 'forbidden',
  detail:
    'The claims name a member that a user created below itself. An admin must delete that member, or move it to where it belongs.',
};

export function memberDisabled(member: Pick<ChainRow, 'id' | 'name' | 'disabled_by'>): Problem {
  const fate = member.disabled_by ? 'is disabled. Ask to have it enabled' : 'has expired';
  return {
    code: 'member_disabled',
    detail: `The member "${member.name ?? member.id}" ${fate}.`,
    members: { member: member.id },
  };
}

export function tooManyMembers(bound: MemberBound, maxMembers = 0): Problem {
  const details: Record<MemberBound, string> = {
    seats: `All ${maxMembers} seats are taken. Disable or delete a user, or have max_members raised.`,
    members: `A tenant can have ${MAX_MEMBERS + maxMembers} members. Delete some first.`,
    'live runs': `A tenant can have ${MAX_LIVE_RUNS} live runs. Wait for some to end, or give them a shorter ttl_seconds.`,
    'runs today': `${MAX_RUNS_PER_DAY} more runs were opened today than requests were charged. Try again tomorrow.`,
  };
  return { code: 'too_many_members', detail: details[bound] };
}
