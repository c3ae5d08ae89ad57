import { keepPreviousData, useQuery, type UseQueryResult } from '@tanstack/react-query';
import { type ComponentProps, type ReactNode, useId } from 'react';
import { TextFilter, useFilter, useTypedSearch } from '../shared/filters.js';
import { Input } from '../shared/forms/Field.js';
import { Matches } from '../shared/Matches.js';
import type { Page } from '../shared/PagedList.js';
import type { Member, MemberRoutes } from './member-routes.js';
import { MemberName } from './MemberName.js';
import { isRun, nameOf } from './viewer.js';

/** There can be too many members for a menu, so both controls here search for one. */

const MAX_MATCHES = 8;

function useMatches(
  { tenantId, list }: MemberRoutes,
  search: string | undefined,
): UseQueryResult<Page<Member>> {
  return useQuery({
    queryKey: ['member-matches', tenantId, search],
    queryFn: () => list({ search, limit: MAX_MATCHES }),
    enabled: Boolean(search),
    placeholderData: keepPreviousData,
  });
}

/** A form's field for a member's id. `readMember` reads it back. */
export function MemberInput({
  routes,
  ...input
}: { routes: MemberRoutes } & ComponentProps<typeof Input>): ReactNode {
  const list = useId();
  const [search, setTyped] = useTypedSearch();
  const matches = useMatches(routes, search).data?.data ?? [];
  return (
    <>
      <Input
        {...input}
        list={list}
        maxLength={200}
        autoComplete="off"
        onChange={({ target }) => setTyped(target.value)}
      />
      <datalist id={list}>
        {matches
          .filter((member) => !isRun(member))
          .map(({ id, name }) => (
            <option key={id} value={id} label={name ?? undefined} />
          ))}
      </datalist>
    </>
  );
}

/** It is not trimmed, because spaces can be part of an id. */
export function readMember(form: FormData, name = 'member'): string | undefined {
  const id = form.get(name);
  return typeof id === 'string' && id.trim() !== '' ? id : undefined;
}

interface FilterProps {
  routes: MemberRoutes;
  /** Without it, the filter shows only once a link has set it. */
  canSearch?: boolean;
}

/** Sets the filter `member` to an id. It belongs inside `.filters`. */
export function MemberFilter({ routes, canSearch }: FilterProps): ReactNode {
  const [member, setMember] = useFilter('member');
  const [search, setSearch] = useFilter('who');
  const matches = useMatches(routes, search);
  if (member) {
    return (
      <div className="filter-line actions">
        <span>
          Only{' '}
          <strong>
            <MemberName routes={routes} id={member} />
          </strong>{' '}
          and those below
        </span>
        <button type="button" onClick={() => setMember('')}>
          Show all members
        </button>
      </div>
    );
  }
  if (!canSearch) return null;
  const choose = (id: string): void => {
    setSearch('');
    setMember(id);
  };
  return (
    <>
      <TextFilter name="who" label="Member" placeholder="All. Search for one" maxLength={200} />
      {search && (
        <Matches query={matches} noun="member">
          {(match) => (
            <button key={match.id} type="button" title={match.id} onClick={() => choose(match.id)}>
              {nameOf(match)}
            </button>
          )}
        </Matches>
      )}
    </>
  );
}
