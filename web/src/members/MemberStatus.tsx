import { type ReactNode, useState } from 'react';
import type { Member } from './member-routes.js';
import { isRun } from './viewer.js';

interface Props {
  member: Member;
  isOwn: boolean;
  isBelowDisabled: boolean;
}

export function MemberStatus({ member, isOwn, isBelowDisabled }: Props): ReactNode {
  const [now] = useState(Date.now);
  const stop = whatStops(member, isBelowDisabled, now);
  return (
    <>
      {isOwn && <span className="badge good">You</span>}{' '}
      {member.manager && <span className="badge">Manager</span>}{' '}
      {stop && <span className={`badge ${stop.tone}`}>{stop.label}</span>}
    </>
  );
}

function whatStops(
  member: Member,
  isBelowDisabled: boolean,
  now: number,
): { label: string; tone: string } | undefined {
  if (member.disabled) return { label: 'Disabled', tone: 'warning' };
  if (member.expires_at && Date.parse(member.expires_at) <= now)
    return isRun(member) ? { label: 'Ended', tone: '' } : { label: 'Expired', tone: 'warning' };
  if (isBelowDisabled) return { label: 'Disabled from above', tone: 'warning' };
  const isUsedUp = member.limits.some(
    ({ used, remaining, held }) => used !== undefined && remaining === 0 && !held,
  );
  return isUsedUp ? { label: 'Used up', tone: 'danger' } : undefined;
}
