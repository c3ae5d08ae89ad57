import { setTimeout as sleep } from 'node:timers/promises';
import { Inject, Injectable } from '@nestjs/common';
import type { Configuration } from 'openid-client';
import { KeyedQueue } from '../../database/keyed-queue.js';
import { ProblemError } from '../../http/problems/problem.js';
import { LOGGER, type Logger } from '../../observability/logger.js';
import { SecretBox } from '../../secrets/secret-box.js';
import { type Claims, CLOCK_SKEW_SECONDS } from '../claims.js';
import { ownerOfSecret } from '../identity-provider.entity.js';
import type { LiveProvider } from '../live-provider.js';
import { describeFailure, ProviderFailure } from '../provider-fetch.js';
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
      return client.buildAuthorizationUrl(await this.configurationOf(provider), {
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
  finish(provider: LiveProvider, attempt: Attempt, returnedTo: URL, address: string): Promise<Claims> {
    return this.exchanges.take(address, async () => {
      try {
        return await this.exchange(provider, attempt, returnedTo);
      } catch (error) {
        await sleep(PAUSE_AFTER_FAILURE_MS);
        throw error instanceof ProblemError ? error : this.refusalOf(provider, error);
      }
    });
  }

  private async exchange(provider: LiveProvider, attempt: Attempt, returnedTo: URL): Promise<Claims> {
    const client = await import('openid-client');
    const configuration = await this.configurationOf(provider);
    const tokens = await client.authorizationCodeGrant(configuration, returnedTo, {
      expectedState: attempt.state,
      expectedNonce: attempt.nonce,
      pkceCodeVerifier: attempt.codeVerifier,
    });
    const claims = tokens.claims();
    if (!claims || !tokens.id_token) throw new ProviderFailure('sent no ID token');
    await provider.verify(tokens.id_token);
    if (!configuration.serverMetadata().userinfo_endpoint) return { ...claims };
    // Some providers give groups and names only there. Without them a sign-in gets fewer rights, never more.
    const details = await client
      .fetchUserInfo(configuration, tokens.access_token, claims.sub)
      .catch((error: unknown) => {
        this.warn(provider, `${describeFailure(error)} when asked for a person’s details`);
        return {};
      });
    return { ...details, ...claims };
  }

  private async configurationOf(provider: LiveProvider): Promise<Configuration> {
    const client = await import('openid-client');
    const metadata = await provider.discovered();
    const { name, definition, sealed_secret } = provider.stored;
    const secret = sealed_secret && this.secrets.open(sealed_secret, ownerOfSecret(name));
    // Providers disagree on whether a secret in the header is percent-encoded, so the body is the safer place.
    const inBody = metadata.token_endpoint_auth_methods_supported?.includes('client_secret_post');
    const withSecret = inBody ? client.ClientSecretPost : client.ClientSecretBasic;
    const configuration = new client.Configuration(
      metadata,
      definition.client_id ?? '',
      { [client.clockTolerance]: CLOCK_SKEW_SECONDS },
      secret ? withSecret(secret) : client.None(),
    );
    configuration[client.customFetch] = provider.fetch;
    // eslint-disable-next-line @typescript-eslint/no-deprecated -- `discover` has allowed HTTP only on loopback.
    client.allowInsecureRequests(configuration);
    return configuration;
  }

  private refusalOf(provider: LiveProvider, error: unknown): ProblemError {
    const reason = describeFailure(error);
    this.warn(provider, reason);
    const isDown = error instanceof ProviderFailure || (error as Error).cause instanceof ProviderFailure;
    if (isDown) return provider.unavailable(reason);
    return new ProblemError('unauthenticated', `The identity provider "${provider.stored.name}" ${reason}.`);
  }

  private warn({ stored }: LiveProvider, reason: string): void {
    this.logger.warn(
      { identity_provider: stored.name },
      `During a sign-in, the identity provider ${reason}.`,
    );
  }
}
