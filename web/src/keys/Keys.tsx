import type { ReactNode } from 'react';
import type { MemberRoutes } from '../members/member-routes.js';
import { MemberFilter } from '../members/MemberInput.js';
import type { Schemas } from '../shared/api.js';
import { useFilter } from '../shared/filters.js';
import { formatAmount, formatTime } from '../shared/format.js';
import { Card } from '../shared/Layout.js';
import { DEFAULT_METER, quotaSentence, rateSentence } from '../shared/limits/sentences.js';
import { PagedList } from '../shared/PagedList.js';
import { type Column, Table } from '../shared/Table.js';
import { CreateKey, ImportKey } from './AddKey.js';
import { KeyActions } from './KeyActions.js';
import './keys.css';
import { KeyStatus } from './KeyStatus.js';

type Key = Schemas['Key'];

const COLUMNS: Column<Key>[] = [
  {
    title: 'Key',
    cell: ({ name, prefix, replaced_by, member }) => (
      <>
        {name ?? <span className="muted">Unnamed</span>}
        {replaced_by && ' (old)'}
        <small className="key-line">{prefix ? <code>{prefix}…</code> : 'Imported'}</small>
        {member !== undefined && <small className="key-line">For {member}</small>}
      </>
    ),
  },
  { title: 'Scopes', cell: ({ scopes }) => scopes.join(', ') },
  { title: 'Own limits', cell: (key) => <OwnLimits apiKey={key} /> },
  { title: 'Last used', cell: ({ last_used_at: at }) => (at ? formatTime(at) : 'Never') },
  { title: 'Status', cell: (key) => <KeyStatus apiKey={key} /> },
];

interface Props {
  members: MemberRoutes;
  /** Whether a new key can be given to a member. */
  offersMembers: boolean;
  canChange?: boolean;
}

export function Keys({ members, offersMembers, canChange = true }: Props): ReactNode {
  const { tenantId, keys: routes } = members;
  const [member] = useFilter('member');
  const add = canChange && (
    <>
      <ImportKey routes={routes} members={offersMembers ? members : undefined} />
      <CreateKey routes={routes} members={offersMembers ? members : undefined} />
    </>
  );
  const actionsAmong = (listed: Key[]): Column<Key> => ({
    title: 'Actions',
    align: 'end',
    cell: (key) => <KeyActions apiKey={key} listed={listed} routes={routes} />,
  });
  return (
    <Card title="API keys" actions={add}>
      {member && <MemberFilter routes={members} />}
      <PagedList
        queryKey={['keys', tenantId, member]}
        read={(cursor) => routes.list(cursor, member)}
        empty="There are no keys yet."
      >
        {(keys) => (
          <Table
            label="API keys"
            rows={keys}
            columns={canChange ? [...COLUMNS, actionsAmong(keys)] : COLUMNS}
            keyOf={({ id }) => id}
          />
        )}
      </PagedList>
    </Card>
  );
}

function OwnLimits({ apiKey: { quotas, rate_limits, limits_left = [] } }: { apiKey: Key }): ReactNode {
  const limits = [
    ...quotas.map((quota) => ({ ...quota, sentence: quotaSentence(quota) })),
    ...rate_limits.map((rule) => ({ ...rule, sentence: rateSentence(rule) })),
  ];
  if (limits.length === 0) return <span className="muted">None</span>;
  return (
    <ul className="key-limits">
      {limits.map(({ name, meter = DEFAULT_METER, sentence }) => {
        const left = limits_left.find((other) => other.name === name);
        return (
          <li key={name}>
            {sentence}
            {left && <small className="key-line">{leftText(left, meter)}</small>}
          </li>
        );
      })}
    </ul>
  );
}

function leftText({ remaining, resets_at }: Schemas['KeyLimitLeft'], meter: string): string {
  if (remaining > 0) return `${formatAmount(remaining, meter)} left`;
  return resets_at ? `Used up; resets ${formatTime(resets_at)}` : 'Used up';
}
