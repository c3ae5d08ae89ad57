import type { CustomFetch, ServerMetadata } from 'openid-client';
import { isSameIssuer } from './provider-definition.js';
import { describeFailure, isSafeUrl, ProviderFailure } from './provider-fetch.js';

const ENDPOINTS = ['jwks_uri', 'authorization_endpoint', 'token_endpoint', 'userinfo_endpoint'] as const;

/** Reads what a provider says of itself. */
export async function discover(issuer: string, fetch: CustomFetch): Promise<ServerMetadata> {
  // Most installations have no provider, and need not load the library at every start.
  const client = await import('openid-client');
  const url = new URL(`${issuer.replace(/\/$/, '')}/.well-known/openid-configuration`);
  const found = await client
    .discovery(url, 'tallygate', undefined, undefined, {
      [client.customFetch]: fetch,
      // eslint-disable-next-line @typescript-eslint/no-deprecated -- `isSafeUrl` allows HTTP only on loopback.
      execute: [client.allowInsecureRequests],
    })
    .catch((error: unknown) => {
      throw new ProviderFailure(`${describeFailure(error)} when asked for its OpenID configuration`);
    });
  const metadata: ServerMetadata = found.serverMetadata();
  if (!isSameIssuer(metadata.issuer, issuer))
    throw new ProviderFailure(`calls itself "${metadata.issuer.slice(0, 300)}". Enter that as its issuer`);
  const unsafe = ENDPOINTS.find((name) => metadata[name] !== undefined && !isSafeUrl(metadata[name], issuer));
  if (unsafe) throw new ProviderFailure(`has a ${unsafe} that is not an https URL`);
  return metadata;
}
