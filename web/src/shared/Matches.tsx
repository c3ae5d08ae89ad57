import type { UseQueryResult } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { Failure } from './Loaded.js';
import type { Page } from './PagedList.js';

interface Props<Match> {
  query: UseQueryResult<Page<Match>>;
  /** What is searched for, such as "tenant". */
  noun: string;
  /** The button that chooses a match. */
  children: (match: Match) => ReactNode;
}

/** What a search found, for choosing one of too many for a menu. */
export function Matches<Match>({ query, noun, children }: Props<Match>): ReactNode {
  // The matches of an earlier search stay in view while the next loads, but nothing is concluded from them.
  const found = query.isPlaceholderData ? undefined : query.data;
  return (
    <div className="filter-line actions" aria-live="polite">
      <Failure error={query.error} />
      {!found && !query.error && <span className="muted">Searching…</span>}
      {found?.data.length === 0 && <span className="muted">No {noun} matches.</span>}
      {query.data?.data.map(children)}
      {found?.next_cursor && <span className="muted">More match. Type more of the name.</span>}
    </div>
  );
}
