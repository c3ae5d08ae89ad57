import { setTimeout as sleep } from 'node:timers/promises';
import { Inject, Injectable } from '@nestjs/common';
import type { ClientAuth, Configuration } from 'openid-client';
import { KeyedQueue } from '../../database/keyed-queue.js';
import { ProblemError } from '../../http/problems/problem.js';
import { LOGGER, type Logger } from '../../observability/logger.js';
import { SecretBox } from '../../secrets/secret-box.js';
import { type Claims, CLOCK_SKEW_SECONDS } from '../claims.js';
import { ownerOfSecret } from '../identity-provider.entity.js';
import type { LiveProvider } from '../live-provider.js';
import { describeFailure, ProviderFailure, statusOf } from '../provider-fetch.js';
import type { Attempt } from './sign-in-attempt.js';

const DEFAULT_SCOPES = ['profile', 'email'];

/** Anyone can bring a made-up code. This keeps an address to two such requests a second at the provider. */
const PAUSE_AFTER_FAILURE_MS = 500;
const TOO_MANY_SIGN_INS = new ProblemError(
  'unavailable',
  'Too many sign-ins are waiting. Try again shortly.',
  {
    headers: { 'retry-after': '5' },
  },
);

export interface Received {
  claims: Claims;
  /** Why the claims are only those of the ID token, if more were to be had. It completes "The identity provider ...". */
  omission?: string;
}

/** OpenID Connect's authorization code flow, with PKCE. */
@Injectable()
export class CodeFlow {
  private readonly exchanges = new KeyedQueue({
    concurrency: 8,
    shed: { error: TOO_MANY_SIGN_INS, maxWaiting: 200, maxWaitMs: 15_000 },
  });

  constructor(
    private readonly secrets: SecretBox,
    @Inject(LOGGER) private readonly logger: Logger,
  ) {}

  /** Where the browser goes to sign in. */
  async begin(provider: LiveProvider, attempt: Attempt, redirectUri: string): Promise<string> {
    const client = await import('openid-client');
    const scopes = new Set(['openid', ...(provider.stored.definition.scopes ?? DEFAULT_SCOPES)]);
    try {
      const [configuration] = await this.configurationsOf(provider);
      return client.buildAuthorizationUrl(configuration, {
        redirect_uri: redirectUri,
        scope: [...scopes].join(' '),
        state: attempt.state,
        nonce: attempt.nonce,
        code_challenge: await client.calculatePKCECodeChallenge(attempt.codeVerifier),
        code_challenge_method: 'S256',
      }).href;
    } catch (error) {
      throw error instanceof ProblemError ? error : provider.unavailable(describeFailure(error));
    }
  }

  /** `returnedTo` is the address at which the browser came back, and `address` the browser's own. */
  finish(provider: LiveProvider, attempt: Attempt, returnedTo: URL, address: string): Promise<Received> {
    return this.exchanges.take(address, async () => {
      try {
        return await this.exchange(provider, attempt, returnedTo);
      } catch (error) {
        await sleep(PAUSE_AFTER_FAILURE_MS);
        throw error instanceof ProblemError ? error : this.refusalOf(provider, error);
      }
    });
  }

  private async exchange(provider: LiveProvider, attempt: Attempt, returnedTo: URL): Promise<Received> {
    const client = await import('openid-client');
    const [configuration, alternative] = await this.configurationsOf(provider);
    const checks = {
      expectedState: attempt.state,
      expectedNonce: attempt.nonce,
      pkceCodeVerifier: attempt.codeVerifier,
    };
    const tokens = await client
      .authorizationCodeGrant(configuration, returnedTo, checks)
      .catch((error: unknown) => {
        // A code is not used up by a request whose client is refused.
        if (!alternative || !refusesClient(error)) throw error;
        return client.authorizationCodeGrant(alternative, returnedTo, checks);
      });
    const claims = tokens.claims();
    if (!claims || !tokens.id_token) throw new ProviderFailure('sent no ID token');
    await verifyPatiently(provider, tokens.id_token);
    if (!configuration.serverMetadata().userinfo_endpoint) return { claims };
    // Some providers give groups and names only there. Without them a sign-in gets fewer rights, never more.
    try {
      const details = await client.fetchUserInfo(configuration, tokens.access_token, claims.sub);
      return { claims: { ...details, ...claims } };
    } catch (error) {
      const omission = `${describeFailure(error)} when asked for a person’s details`;
      this.warn(provider, omission);
      return { claims, omission };
    }
  }

  /** One for each way of presenting the secret that is worth trying. */
  private async configurationsOf(provider: LiveProvider): Promise<[Configuration, Configuration?]> {
    const client = await import('openid-client');
    const metadata = await provider.discovered();
    const { name, definition, sealed_secret } = provider.stored;
    const secret = sealed_secret && this.secrets.open(sealed_secret, ownerOfSecret(name));
    const using = (authentication: ClientAuth): Configuration => {
      const configuration = new client.Configuration(
        metadata,
        definition.client_id ?? '',
        { [client.clockTolerance]: CLOCK_SKEW_SECONDS },
        authentication,
      );
      configuration[client.customFetch] = provider.fetch;
      // eslint-disable-next-line @typescript-eslint/no-deprecated -- `discover` has allowed HTTP only on loopback.
      client.allowInsecureRequests(configuration);
      return configuration;
    };
    if (!secret) return [using(client.None())];
    const inHeader = using(client.ClientSecretBasic(secret));
    if (!metadata.token_endpoint_auth_methods_supported?.includes('client_secret_post')) return [inHeader];
    // Providers disagree on whether a secret in the header is percent-encoded, so the body comes first. But some
    // offer both ways, and hold each client to the one that it was registered with.
    return [using(client.ClientSecretPost(secret)), inHeader];
  }

  private refusalOf(provider: LiveProvider, error: unknown): ProblemError {
    const reason = refusesClient(error)
      ? 'does not accept this client. An admin must check the client_id and the client_secret'
      : describeFailure(error);
    this.warn(provider, reason);
    if (isOutage(error)) return provider.unavailable(reason);
    return new ProblemError('unauthenticated', `The identity provider "${provider.stored.name}" ${reason}.`);
  }

  private warn({ stored }: LiveProvider, reason: string): void {
    this.logger.warn(
      { identity_provider: stored.name },
      `During a sign-in, the identity provider ${reason}.`,
    );
  }
}

/** A call waits only briefly for the signing keys. A person can wait for the whole fetch, and their code is used up by now. */
async function verifyPatiently(provider: LiveProvider, idToken: string): Promise<void> {
  try {
    await provider.verify(idToken);
  } catch (error) {
    if (!(error instanceof ProblemError) || error.problem.code !== 'unavailable') throw error;
    await provider.refresh();
    await provider.verify(idToken);
  }
}

function refusesClient(error: unknown): boolean {
  const status = statusOf(error);
  return status === 401 || (status === 400 && (error as { error?: unknown }).error === 'invalid_client');
}

function isOutage(error: unknown): boolean {
  const status = statusOf(error) ?? 0;
  const isUnreachable = error instanceof ProviderFailure || (error as Error).cause instanceof ProviderFailure;
  return isUnreachable || status === 429 || status >= 500;
}
