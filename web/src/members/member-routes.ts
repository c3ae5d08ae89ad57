import type { InfiniteData } from '@tanstack/react-query';
import type { KeyRoutes } from '../keys/key-routes.js';
import type { Schemas } from '../shared/api.js';
import type { Editor } from '../shared/forms/editor.js';
import type { Page } from '../shared/PagedList.js';
import { queryClient } from '../shared/query-client.js';

export type Member = Schemas['Member'];

export interface MemberQuery {
  parent?: string;
  top_level?: boolean;
  search?: string;
  limit: number;
  cursor?: string;
}

/** The portal and the console reach the same members by different routes. */
export interface MemberRoutes {
  tenantId: string;
  list: (query: MemberQuery) => Promise<Page<Member>>;
  read: (id: string) => Promise<Member>;
  usage: (id: string) => Promise<Schemas['Usage']>;
  /** Refused if the id is taken. */
  create: (id: string, body: Schemas['PutMember']) => Promise<Member>;
  /** Refused unless the member is still as given. */
  update: (body: Schemas['PatchMember'], member: Member) => Promise<Member>;
  remove: (id: string, erase: boolean) => Promise<unknown>;
  /** Only an operator can make one. */
  portalLink?: (id: string) => Promise<Schemas['PortalLink']>;
  keys: KeyRoutes;
}

/** A browser resolves `.` and `..` in a path, so a request for such a member would reach another route. */
export function inPath(id: string): string {
  if (/^\.{0,2}$/.test(id)) throw new Error('A member’s ID cannot be empty, one dot or two dots.');
  return id;
}

export function memberEditor(
  { tenantId, read, update }: MemberRoutes,
  editsOf: Editor<Member, Schemas['PatchMember']>['editsOf'],
): Editor<Member, Schemas['PatchMember']> {
  return {
    subject: 'this member',
    editsOf,
    read: ({ id }) => read(id),
    write: async (body, member) => showInLists(tenantId, await update(body, member)),
  };
}

/** A form opened before the lists have reloaded would start from the old values. */
function showInLists(tenantId: string, saved: Member): Member {
  const withSaved = (page: Page<Member>): Page<Member> => ({
    ...page,
    data: page.data.map((member) => (member.id === saved.id ? saved : member)),
  });
  queryClient.setQueriesData<InfiniteData<Page<Member>>>(
    { queryKey: ['members', tenantId] },
    (list) => list && { ...list, pages: list.pages.map(withSaved) },
  );
  return saved;
}
