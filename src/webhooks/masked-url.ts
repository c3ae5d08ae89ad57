import { invalidRequest, type ProblemError } from '../http/problems/problem.js';

const MASK = '***';

const MASKED_PATH = `/${MASK}`;

export function maskCredentials(url: string, hidesPath: boolean): string {
  const { protocol, username, password, host, pathname, search } = new URL(url);
  const path = hidesPath ? MASKED_PATH : pathname;
  return `${protocol}//${username || password ? `${MASK}@` : ''}${host}${path}${search ? `?${MASK}` : ''}`;
}

export function hasMaskedPath(url: string): boolean {
  return new URL(url).pathname === MASKED_PATH;
}

export function hasMask(url: string): boolean {
  const { username, password, search } = new URL(url);
  return hasMaskedPath(url) || [username, password, ...search.split(/[?&=]/)].includes(MASK);
}

/**
 * A form sends back the URL that it was shown, with some part changed. This puts the stored credentials, path and query in
 * place of their masks. `storedUrl` is missing if it was lost with `SECRETS_KEY`.
 */
export function unmask(editedUrl: string, storedUrl: string | undefined): string {
  if (!hasMask(editedUrl)) return editedUrl;
  if (storedUrl === undefined) throw notKept('what they stood for was lost when SECRETS_KEY changed');
  const [edited, stored] = [new URL(editedUrl), new URL(storedUrl)];
  // Otherwise this would be a way to read them.
  if (edited.origin !== stored.origin)
    throw notKept('stored credentials are never sent to another host, port or scheme');

  const kept = (part: string): string => {
    if (part === '') throw notKept('nothing is stored for them');
    return part;
  };
  if (edited.password === MASK) edited.password = kept(stored.password);
  if (edited.username === MASK) {
    kept(stored.username + stored.password);
    edited.username = stored.username;
    edited.password ||= stored.password;
  }
  if (hasMaskedPath(editedUrl)) edited.pathname = stored.pathname;
  const storedQuery = stored.search.slice(1);
  const parameters = edited.search.slice(1).split('&');
  edited.search = parameters
    .map((parameter) => {
      if (parameter === MASK) return kept(storedQuery);
      if (!parameter.endsWith(`=${MASK}`)) return parameter;
      const name = parameter.slice(0, -MASK.length);
      return kept(storedQuery.split('&').find((other) => other.startsWith(name)) ?? '');
    })
    .join('&');
  return edited.href;
}

function notKept(reason: string): ProblemError {
  return invalidRequest({
    field: 'url',
    message: `has asterisks, but ${reason}. Enter the real values in their place, or remove them`,
  });
}
