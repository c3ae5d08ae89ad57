import type { InfiniteData } from '@tanstack/react-query';
import type { Schemas } from '../shared/api.js';
import type { Editor } from '../shared/forms/editor.js';
import type { Page } from '../shared/PagedList.js';
import { queryClient } from '../shared/query-client.js';

type Key = Schemas['Key'];

/** The portal and the console reach the same keys by different routes. `form` makes a repeat act once. */
export interface KeyRoutes {
  list: (cursor: string | undefined, member?: string) => Promise<Page<Key>>;
  read: (keyId: string) => Promise<Key>;
  create: (body: Schemas['CreateKey'], form: FormData) => Promise<Schemas['IssuedKey']>;
  /** Only an operator can import. */
  import?: (body: Schemas['CreateOrImportKey'], form: FormData) => Promise<Schemas['IssuedKey']>;
  /** Refused unless the key is still as given. */
  update: (body: Schemas['UpdateKey'], key: Key) => Promise<Key>;
  rotate: (keyId: string, body: Schemas['RotateKey'], form: FormData) => Promise<Schemas['IssuedKey']>;
  revoke: (keyId: string) => Promise<unknown>;
}

export function keyEditor(
  { read, update }: KeyRoutes,
  editsOf: Editor<Key, Schemas['UpdateKey']>['editsOf'],
): Editor<Key, Schemas['UpdateKey']> {
  return {
    subject: 'this key',
    editsOf,
    read: ({ id }) => read(id),
    write: (body, key) => update(body, key).then(showInList),
  };
}

/** A dialog opened before the list has reloaded would start from the old values. */
function showInList(saved: Key): Key {
  const withSaved = (page: Page<Key>): Page<Key> => ({
    ...page,
    data: page.data.map((key) => (key.id === saved.id ? { ...key, ...saved } : key)),
  });
  queryClient.setQueriesData<InfiniteData<Page<Key>>>(
    { queryKey: ['keys'] },
    (list) => list && { ...list, pages: list.pages.map(withSaved) },
  );
  return saved;
}
