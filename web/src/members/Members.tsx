import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import type { Schemas } from '../shared/api.js';
import { TextFilter, useFilter } from '../shared/filters.js';
import { formatNumber, MONEY_METER } from '../shared/format.js';
import { Card } from '../shared/Layout.js';
import { DEFAULT_METER } from '../shared/limits/sentences.js';
import { Empty, Loaded } from '../shared/Loaded.js';
import { AddMember, EraseDeletedMember } from './MemberActions.js';
import { MemberList } from './MemberList.js';
import './members.css';
import type { Viewer } from './viewer.js';

interface Props extends Omit<Viewer, 'usualMeter'> {
  title?: string;
  /** As whoever is signed in reads it. */
  usage: Schemas['Usage'];
}

/** A tenant's members as a tree. Its filter is `find` in the page's address. */
export function Members({ title = 'Members', usage, ...who }: Props): ReactNode {
  const [search] = useFilter('find');
  const { routes, role, own } = who;
  const first = useQuery({
    queryKey: ['first-member', routes.tenantId],
    queryFn: () => routes.list({ top_level: true, limit: 1 }),
  });
  const usualMeter = usage.limits.some(({ meter }) => meter === MONEY_METER) ? MONEY_METER : DEFAULT_METER;
  const viewer = { ...who, usualMeter };
  const ownsAll = role !== 'reader' && !own;
  const actions = (
    <>
      <Seats usage={usage} />
      {ownsAll && <AddMember viewer={viewer} />}
    </>
  );
  const noMatch = (
    <>
      No member’s name or ID contains this.{' '}
      {ownsAll && search && <EraseDeletedMember routes={routes} id={search} />}
    </>
  );
  return (
    <Card title={title} actions={actions}>
      <Loaded query={first}>
        {({ data }) =>
          data.length === 0 && search === undefined ? (
            <Empty>
              There are no members yet. Add a team or a person to give them a budget of their own.
            </Empty>
          ) : (
            <>
              <div className="filters" role="search" aria-label="Members">
                <TextFilter name="find" label="Search" placeholder="A name or an ID" maxLength={200} />
              </div>
              {search && <MemberList viewer={viewer} scope={{ search }} label="Matches" empty={noMatch} />}
              {/* It stays on the page, so that what was expanded is still so after a search. */}
              <div hidden={Boolean(search)}>
                <MemberList viewer={viewer} scope={{ top_level: true }} label={title} />
              </div>
            </>
          )
        }
      </Loaded>
    </Card>
  );
}

function Seats({ usage: { seats_used: used = 0, max_members: seats } }: Pick<Props, 'usage'>): ReactNode {
  if (seats === undefined) return null;
  return (
    <span className={used >= seats ? 'badge warning' : 'muted'}>
      {formatNumber(used)} of {formatNumber(seats)} seats taken
    </span>
  );
}
