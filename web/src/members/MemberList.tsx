import { type ReactNode, useRef, useState } from 'react';
import { formatNumber } from '../shared/format.js';
import { PagedList } from '../shared/PagedList.js';
import { Budgets } from './Budgets.js';
import type { Member, MemberQuery } from './member-routes.js';
import { MemberDetails } from './MemberDetails.js';
import { MemberName } from './MemberName.js';
import { MemberStatus } from './MemberStatus.js';
import { QuotaForm } from './QuotaForm.js';
import { isRun, nameOf, rightsOver, type Viewer } from './viewer.js';

const PAGE_SIZE = 50;

interface Place {
  viewer: Viewer;
  /** Whether these members are under the one that the sign-in is bound to. */
  isBelowOwn?: boolean;
  /** Whether a member above these is disabled. */
  isBelowDisabled?: boolean;
}

interface ListProps extends Place {
  scope: Pick<MemberQuery, 'parent' | 'top_level' | 'search'>;
  label: string;
  empty?: ReactNode;
}

/** One level of the tree, or the matches of a search. A level is loaded when it is first expanded. */
export function MemberList({ scope, label, empty = 'None are left here.', ...place }: ListProps): ReactNode {
  const { tenantId, list } = place.viewer.routes;
  const isSearch = scope.search !== undefined;
  const rowOf = (member: Member): ReactNode => (
    <MemberRow key={member.id} member={member} showsParent={isSearch} {...place} />
  );
  return (
    <div className="member-level">
      <PagedList
        queryKey={['members', tenantId, scope]}
        read={(cursor) => list({ ...scope, limit: PAGE_SIZE, cursor })}
        empty={empty}
      >
        {(members) => {
          const runs = members.filter(isRun);
          return (
            <ul aria-label={label}>
              {members.filter((member) => !isRun(member)).map(rowOf)}
              {runs.length > 0 && (
                <li className="member-runs">
                  <details>
                    <summary>{runs.length === 1 ? '1 run' : `${formatNumber(runs.length)} runs`}</summary>
                    <ul aria-label="Runs">{runs.map(rowOf)}</ul>
                  </details>
                </li>
              )}
            </ul>
          );
        }}
      </PagedList>
    </div>
  );
}

function MemberRow(props: Place & { member: Member; showsParent: boolean }): ReactNode {
  const { member, showsParent, viewer, isBelowOwn = false, isBelowDisabled = false } = props;
  // It is `undefined` until the first press. After that the level is only hidden, which keeps any edits in it.
  const [isExpanded, setExpanded] = useState<boolean>();
  const [showsDetails, setShowsDetails] = useState(false);
  const [editing, setEditing] = useState<{ quotaName?: string }>();
  const opener = useRef<HTMLElement>(null);
  const rights = rightsOver(member, viewer, isBelowOwn);
  const name = nameOf(member);
  const edit = (button: HTMLElement, quotaName?: string): void => {
    opener.current = button;
    setEditing({ quotaName });
  };
  const stopEditing = (): void => {
    setEditing(undefined);
    opener.current?.focus();
  };
  return (
    <li>
      <div className="member" role="group" aria-label={name}>
        {member.has_children && (
          <button
            type="button"
            className="member-toggle"
            aria-label={`Members of ${name}`}
            aria-expanded={isExpanded === true}
            onClick={() => setExpanded(!isExpanded)}
          />
        )}
        <div className="member-name">
          <strong>{name}</strong>{' '}
          <MemberStatus
            member={member}
            isOwn={member.id === viewer.own?.id}
            isBelowDisabled={isBelowDisabled}
          />
          <small className="aside">
            {[member.kind !== 'user' && member.kind, member.name !== null && member.id]
              .filter(Boolean)
              .join(' · ')}
          </small>
          {showsParent && member.parent !== null && member.parent !== viewer.own?.parent && (
            <small className="aside">
              In <MemberName routes={viewer.routes} id={member.parent} />
            </small>
          )}
        </div>
        <Budgets
          member={member}
          usualMeter={viewer.usualMeter}
          onEdit={rights.canSetLimits ? edit : undefined}
        />
        <button
          type="button"
          className="member-more"
          aria-label={`Details of ${name}`}
          aria-expanded={showsDetails}
          onClick={() => setShowsDetails(!showsDetails)}
        >
          Details
        </button>
        {editing && (
          <QuotaForm key={editing.quotaName} {...{ member, viewer }} {...editing} onClose={stopEditing} />
        )}
        {showsDetails && <MemberDetails {...{ member, viewer, rights }} onAdded={() => setExpanded(true)} />}
      </div>
      {member.has_children && isExpanded !== undefined && (
        <div hidden={!isExpanded}>
          <MemberList
            viewer={viewer}
            scope={{ parent: member.id }}
            label={`Below ${name}`}
            isBelowOwn={isBelowOwn || member.id === viewer.own?.id}
            isBelowDisabled={isBelowDisabled || member.disabled}
          />
        </div>
      )}
    </li>
  );
}
