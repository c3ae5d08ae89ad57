import type { ReactNode } from 'react';
import type { Schemas } from '../shared/api.js';
import { formatAmount, formatQuantity, formatTime } from '../shared/format.js';

type Status = Schemas['LimitStatus'];

/** How a lifetime quota's `resets_at` begins. */
export const NEVER = '9999-';

/** Says whose budget it is, if the quota of a member, or of one above it, is used up. */
export function Refusal({ usage }: { usage: Schemas['Usage'] }): ReactNode {
  const usedUp = usage.limits.filter(
    ({ member, used, remaining, held }) =>
      member !== undefined && used !== undefined && remaining === 0 && !held,
  );
  if (usedUp.length === 0) return null;
  return <p className="notice danger">Calls are refused. {usedUp.map(sentenceOf).join(' ')}</p>;
}

function sentenceOf({ member, member_name, meter, used = 0, limit, resets_at }: Status): string {
  const whose = member_name ?? member ?? '';
  const budget = formatQuantity(limit ?? 0, meter);
  if (limit === 0) return `${whose} has a budget of ${budget}.`;
  const end = resets_at.startsWith(NEVER) ? 'does not reset' : `resets ${formatTime(resets_at)}`;
  return `${whose} has used ${formatAmount(used, meter)} of a budget of ${budget}, which ${end}.`;
}
