import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { Facts } from '../shared/Facts.js';
import { formatTime, plainText } from '../shared/format.js';
import { quotaSentence, rateSentence, usedPhrase } from '../shared/limits/sentences.js';
import { Refusal } from '../usage/Refusal.js';
import type { Member } from './member-routes.js';
import { MemberActions } from './MemberActions.js';
import type { Rights, Viewer } from './viewer.js';

interface Props {
  member: Member;
  viewer: Viewer;
  rights: Rights;
  /** Called when a member has been added below this one. */
  onAdded: () => void;
}

export function MemberDetails(props: Props): ReactNode {
  const { member, viewer, rights } = props;
  const { id, expires_at, alert_emails, metadata } = member;
  // It has the limits of those above the member too, any of which can be the one that refuses its calls.
  const usage = useQuery({
    queryKey: ['member-usage', viewer.routes.tenantId, id],
    queryFn: () => viewer.routes.usage(id),
  });
  const used = Object.entries(member.usage).map(([meter, amount]) => usedPhrase(amount, meter));
  const facts: [string, ReactNode][] = [
    ['ID', <code>{id}</code>],
    ['Used this month', used.join(', ') || 'Nothing'],
    ['Limits', limitsOf(member)],
  ];
  if (expires_at) facts.push(['Expires', formatTime(expires_at)]);
  if (alert_emails.length > 0) facts.push(['Alerts go to', alert_emails.join(', ')]);
  if (Object.keys(metadata).length > 0) facts.push(['Metadata', plainText(metadata)]);
  return (
    <div className="member-panel stack">
      {usage.data && <Refusal usage={usage.data} />}
      <Facts facts={facts} />
      {rights.canInspect && (
        <p className="actions member-links">
          {Object.entries(viewer.pages).map(([title, page]) => (
            <Link
              key={title}
              to={`${page}${page.includes('?') ? '&' : '?'}${new URLSearchParams({ member: id })}`}
            >
              {title}
            </Link>
          ))}
        </p>
      )}
      <MemberActions {...props} />
    </div>
  );
}

function limitsOf({ quotas, rate_limits, fixed_quotas, fixed_rate_limits }: Member): ReactNode {
  const isDefault = ({ name }: { name: string }): boolean =>
    ![...quotas, ...rate_limits].some((own) => own.name === name);
  const defaults = [
    ...fixed_quotas.filter(isDefault).map((quota) => `${quota.name}: ${quotaSentence(quota)}`),
    ...fixed_rate_limits.filter(isDefault).map((rule) => `${rule.name}: ${rateSentence(rule)}`),
  ];
  const lines = [
    ...quotas.map((quota) => `${quota.name}: ${quotaSentence(quota)}`),
    ...rate_limits.map((rule) => `${rule.name}: ${rateSentence(rule)}`),
    ...defaults.map((line) => `${line} (the plan’s default)`),
  ];
  return lines.length > 0 ? lines.map((line) => <div key={line}>{line}</div>) : null;
}
