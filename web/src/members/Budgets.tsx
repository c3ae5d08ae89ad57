import type { ReactNode } from 'react';
import type { Schemas } from '../shared/api.js';
import { formatAmount, formatQuantity, MONEY_METER } from '../shared/format.js';
import { usedPhrase } from '../shared/limits/sentences.js';
import { UsageBar } from '../usage/Limits.js';
import type { Member } from './member-routes.js';
import { nameOf } from './viewer.js';

const PERIODS: Record<Schemas['Quota']['period'], string> = {
  day: 'today',
  week: 'this week',
  month: 'this month',
  year: 'this year',
  lifetime: 'in all',
};

interface Props {
  member: Member;
  usualMeter: string;
  /** Without `quotaName`, it is for a first budget. */
  onEdit?: (button: HTMLElement, quotaName?: string) => void;
}

/** A bar for each quota in force, or else what the member has used. */
export function Budgets({ member, usualMeter, onEdit }: Props): ReactNode {
  const quotas = member.limits.filter(({ used }) => used !== undefined);
  const meter = MONEY_METER in member.usage ? MONEY_METER : usualMeter;
  // One list holds both kinds of line, so that the button keeps the focus when a first budget is saved.
  return (
    <div className="member-budgets">
      {(quotas.length > 0 ? quotas : [undefined]).map((status, index) => (
        <div key={index}>
          {status ? (
            <QuotaUse member={member} status={status} />
          ) : (
            <div>
              {usedPhrase(member.usage[meter] ?? 0, meter)}{' '}
              <span className="muted">this month, no budget</span>
            </div>
          )}
          {onEdit && (
            <button
              type="button"
              aria-label={
                status ? `Change ${status.name} of ${nameOf(member)}` : `Set a budget for ${nameOf(member)}`
              }
              onClick={({ currentTarget }) => onEdit(currentTarget, status?.name)}
            >
              {status ? 'Change' : 'Set'}
            </button>
          )}
        </div>
      ))}
    </div>
  );
}

function QuotaUse({ member, status }: { member: Member; status: Schemas['LimitStatus'] }): ReactNode {
  const { name, meter, limit, used = 0 } = status;
  const own = member.quotas.find((quota) => quota.name === name && quota.limit === limit);
  const period = (own ?? member.fixed_quotas.find((quota) => quota.name === name))?.period;
  return (
    <div>
      <span>
        {limit === null
          ? usedPhrase(used, meter)
          : `${formatAmount(used, meter)} of ${formatQuantity(limit, meter)}`}{' '}
        <span className="muted">
          {period && PERIODS[period]}
          {limit === null && ', unlimited'}
        </span>{' '}
        {!own && <span className="badge">Plan’s default</span>}
      </span>
      {limit !== null && limit > 0 && (
        <UsageBar label={`${name} of ${nameOf(member)}`} used={used} limit={limit} />
      )}
    </div>
  );
}
