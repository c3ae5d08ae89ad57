import { useQuery } from '@tanstack/react-query';
import type { Schemas } from '../shared/api.js';
import type { Page } from '../shared/PagedList.js';

const MAX_PAGES = 20;

type ListKeys = (cursor: string | undefined) => Promise<Page<Schemas['Key']>>;

/** Names these keys of a tenant. One that is not found, or not yet, goes by the start of its id. */
export function useKeyNames(tenantId: string, ids: string[], listKeys: ListKeys): (id: string) => string {
  const { data: names } = useQuery({
    queryKey: ['key-names', tenantId, ids],
    queryFn: () => findNames(ids, listKeys),
    enabled: ids.length > 0,
  });
  return (id) => names?.get(id) ?? `Key ${id.slice(0, 8)}`;
}

async function findNames(ids: string[], listKeys: ListKeys): Promise<Map<string, string>> {
  const names = new Map<string, string>();
  let cursor: string | undefined;
  for (let pages = 0; pages < MAX_PAGES; pages++) {
    const { data, next_cursor } = await listKeys(cursor);
    for (const key of data) names.set(key.id, nameOf(key));
    if (next_cursor === null || ids.every((id) => names.has(id))) break;
    cursor = next_cursor;
  }
  return names;
}

/** A rotated key and its successor share a name, so the prefix tells them apart. */
function nameOf({ name, prefix }: Schemas['Key']): string {
  const mark = prefix ? `${prefix}…` : 'imported';
  return name ? `${name} (${mark})` : mark;
}
