import type { Destination } from '../upstreams/destination.js';
import { endToEnd, type Headers } from './hop-by-hop.js';

const WITHHELD = [
  // They would pass for Tallygate's own.
  /^((x-|anthropic-)?rate-?limit.*|x-quota-warning|x-tallygate-.*|x-request-id)$/,
  // They would speak for Tallygate's whole origin, or reach into the server in front of it.
  /^(set-cookie2?|clear-site-data|access-control-.*|strict-transport-security|alt-svc|service-worker-allowed)$/,
  /^(nel|report-to|reporting-endpoints|refresh|x-accel-.*|x-sendfile)$/,
  // They name the operator's account.
  /^(openai-(organization|project)|anthropic-organization-id)$/,
];

export function responseHeaders(received: Headers, destination: Destination): Headers {
  const secrets = destination.secrets();
  const configured = destination.headers();
  const headers = endToEnd(
    { ...received, 'x-upstream-request-id': received['x-request-id'] },
    (name, value) =>
      !WITHHELD.some((pattern) => pattern.test(name)) &&
      !(name !== 'content-type' && Object.hasOwn(configured, name)) &&
      !secrets.some((secret) => value.includes(secret)),
  );
  if (typeof headers.location === 'string') headers.location = throughProxy(headers.location, destination);
  return {
    ...headers,
    // A proxied page must not run on the origin that holds the console's cookies.
    'content-security-policy': "sandbox; default-src 'none'",
    'x-content-type-options': 'nosniff',
    vary: [headers.vary ?? [], 'Origin', 'X-API-Key', 'Authorization'].flat().join(', '),
    'x-accel-buffering': 'no',
  };
}

/** A client that followed a link straight to the upstream would hand it the tenant's key. */
function throughProxy(location: string, { name, origin, basePath }: Destination): string {
  if (!/^(https?:|\/)/i.test(location)) return location;
  const url = URL.parse(location, origin);
  if (url?.origin !== origin || !`${url.pathname}/`.startsWith(`${basePath}/`)) return location;
  return `/v1/proxy/${name}${url.pathname.slice(basePath.length)}${url.search}${url.hash}`;
}
