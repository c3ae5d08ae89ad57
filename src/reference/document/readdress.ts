const MAX_ADDRESSES = 100;

/** Makes a function that replaces the upstream's addresses, wherever a text mentions them, with the proxy's. */
export function readdresser(addresses: string[], proxyUrl: string): (text: string) => string {
  const spellings = [...new Set(addresses)]
    .slice(0, MAX_ADDRESSES)
    .flatMap(spellingsOf)
    .sort((one, other) => other.length - one.length)
    .map((spelling) => spelling.replace(/[^\w]/g, '\\$&'));
  const mention = new RegExp(
    `(?<![\\w.-])(?:[a-z]{2,5}://)?(?:${spellings.join('|')})(?![\\w-]|\\.\\w)`,
    'gi',
  );
  const withoutScheme = proxyUrl.replace(/^\w+:\/\//, '');
  return (text) => text.replace(mention, (found) => (found.includes('://') ? proxyUrl : withoutScheme));
}

function spellingsOf(address: string): string[] {
  const url = address.length <= 2000 ? URL.parse(address) : null;
  if (!url?.host) return [];
  // A host such as `api` is also a word, so it counts only after its scheme.
  const host = /[.:]/.test(url.host) ? url.host : `${url.protocol}//${url.host}`;
  const spellings = [host + url.pathname.replace(/\/$/, ''), host];
  return url.hostname.includes('.') ? [...spellings, url.hostname] : spellings;
}
