import { presentedKey } from '../../auth/presented-key.js';
import { identityHeader } from '../../gateway/identity-headers.js';
import { HEADERS } from '../../providers/providers.js';
import type { ProxyCall } from '../proxy-call.js';
import type { Destination } from '../../upstreams/destination.js';
import { isDecodable } from './decoding.js';
import { endToEnd, type Headers, isFraming, tokensOf } from '../../http/outgoing/hop-by-hop.js';

const WITHHELD = [
  // Meant for Tallygate.
  /^(authorization|x-api-key|cookie|x-feature|x-member)$/,
  // An upstream would believe these, because they come from its proxy.
  /^(forwarded|x-forwarded-.*|x-real-ip|x-tenant-id|x-plan-name|x-member-id|x-tallygate-.*)$/,
  // These replace the path or the method.
  /^(x-(original|rewrite)-ur[il]|x-(http-)?method(-override)?)$/,
  HEADERS.account,
];

export function requestHeaders(
  { request, requestId, key, member }: ProxyCall,
  destination: Destination,
): Headers {
  const { headers } = request;
  const { values: configured, credentials } = destination.headers();
  const reserved = Object.keys(configured).map(withDashes);
  const apiKey = presentedKey(headers);
  const isPlainApi = !destination.provider;
  const passed = endToEnd(headers, (spelling, value) => {
    const name = withDashes(spelling);
    if (isFraming(name) || reserved.includes(name) || WITHHELD.some((pattern) => pattern.test(name)))
      return false;
    // Without a queue here, it may be meant for the upstream.
    if (name === 'x-priority' && destination.definition.concurrency) return false;
    if (!isPlainApi && HEADERS.steering.test(name)) return false;
    return apiKey === undefined || !value.includes(apiKey);
  });
  const passesUnread = isPlainApi && credentials.length === 0;
  const codings = passesUnread
    ? tokensOf(headers['accept-encoding']).filter((coding) => isDecodable(coding.replace(/\s*;.*/, '')))
    : [];
  passed['accept-encoding'] = codings.length > 0 ? codings.join(', ') : 'identity';
  passed['x-request-id'] = requestId;
  // A model's provider is a third party, and a member's id is often a person's mail address.
  if (isPlainApi) {
    passed['x-tenant-id'] = key.tenantId;
    if (member !== undefined) passed['x-member-id'] = identityHeader(member);
  }
  return Object.assign(passed, configured);
}

/** CGI-style servers cannot tell `x_name` from `x-name`. */
function withDashes(name: string): string {
  return name.includes('_') ? name.replaceAll('_', '-') : name;
}
