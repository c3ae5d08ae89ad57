const scriptPath = new URL(import.meta.url).pathname;

/** The path in `PUBLIC_URL`, such as `/metering`, or nothing. The server loads this script from under it. */
export const PATH_PREFIX = scriptPath.slice(0, scriptPath.lastIndexOf('/assets/'));

/** Where `page` is, if the browser is on it. One that reaches a replica directly may have left the prefix out. */
export function currentBase(page: '/console' | '/portal' | '/sign-in/'): string | undefined {
  const prefix = location.pathname.startsWith(`${PATH_PREFIX}/`) ? PATH_PREFIX : '';
  return location.pathname.startsWith(prefix + page) ? prefix + page : undefined;
}
