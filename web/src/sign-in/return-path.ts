import { currentBase, PATH_PREFIX } from '../shared/addresses.js';

export type PageName = 'console' | 'portal';

const STORAGE_KEY = 'tallygate-return-path';

/** No dots or escapes before the query: a browser or a gateway could turn them into a way out of the page. */
const OWN_PATH = /^\/(console|portal)(\/[\w-]+)*\/?(\?.*)?$/;

/** It is kept in this tab and never in an address, so no link can choose where a sign-in leads. */
export function keepReturnPath(page: PageName): void {
  const rest = location.pathname.slice(currentBase(`/${page}`)?.length);
  try {
    sessionStorage.setItem(STORAGE_KEY, `/${page}${rest}${location.search}`);
  } catch {
    // A browser that refuses storage returns to the first page.
  }
}

/** Where the person was in `page`, or else its first page. It forgets the path. */
export function takeReturnPath(page: PageName): string {
  let kept = '';
  try {
    kept = sessionStorage.getItem(STORAGE_KEY) ?? '';
    sessionStorage.removeItem(STORAGE_KEY);
  } catch {
    // Nothing was kept either.
  }
  return PATH_PREFIX + (OWN_PATH.exec(kept)?.[1] === page ? kept : `/${page}`);
}
