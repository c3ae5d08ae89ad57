import { Injectable } from '@nestjs/common';
import { decodeJwt, decodeProtectedHeader } from 'jose';
import { LRUCache } from 'lru-cache';
import type { ResolvedKey, Scope } from '../access/credentials.js';
import type { LiveKey } from '../api-keys/api-key-lookup.service.js';
import { KeyedQueue } from '../database/keyed-queue.js';
import { ProblemError } from '../http/problems/problem.js';
import { NO_LIMITS } from '../limits/effective-limits.js';
import { digestOf } from '../secrets/generated-secrets.js';
import { NO_KEY_ID } from '../usage/no-key.js';
import { ClaimedCallers } from './claimed-callers.js';
import { checkTimes, type Claims, textsOf, tokenRefused } from './claims.js';
import type { CallerClaims } from './identity-providers.dto.js';
import { ALGORITHMS } from './key-set.js';
import type { InTurn, LiveProvider } from './live-provider.js';
import { isSameIssuer } from './provider-definition.js';
import { ProviderDirectory } from './provider-directory.js';

/** In base64, a brace and then a quote or a space begin with `ey`, and a brace and a line break with `ew`. */
const JWT_FORM = /^e[wy][\w-]+\.[\w-]+\.[\w-]*$/;
const USAGE_ONLY: Scope[] = ['usage'];

const MAX_CACHED_BYTES = 64 * 1024 * 1024;
/** What an entry takes besides its token. */
const ENTRY_BYTES = 1000;

/** How many signatures are checked at once for one address, and for all. */
const CHECKS_PER_ADDRESS = 4;
const CHECKS_AT_ONCE = 16;
const TOO_MANY_CHECKS = new ProblemError(
  'unavailable',
  'Too many new tokens are waiting to be checked. Retry shortly, and use a token for more than one call.',
  { headers: { 'retry-after': '1' } },
);

interface VerifiedToken {
  key: ResolvedKey;
  provider: LiveProvider;
  withdrawals: number;
}

/** Turns an identity provider's JWT into what a `usage` key of its member would be. */
@Injectable()
export class JwtLookupService {
  /** By the digest of the whole token. Only accepted tokens get in, so forged ones push nothing out. */
  private readonly cache = new LRUCache<string, VerifiedToken>({ maxSize: MAX_CACHED_BYTES });
  private readonly checks = new KeyedQueue({
    concurrency: CHECKS_AT_ONCE,
    shed: { error: TOO_MANY_CHECKS, maxWaiting: 2000, maxWaitMs: 2000 },
  });
  private turns = 0;

  constructor(
    private readonly directory: ProviderDirectory,
    private readonly callers: ClaimedCallers,
  ) {}

  /** Possibly outdated: whoever acts on it must have a batch confirm it. */
  cached(digest: string): ResolvedKey | undefined {
    return this.cache.get(digest)?.key;
  }

  /**
   * As the database has things now. It throws a refusal that names the cause, unless the secret is no JWT or no
   * provider has callers. `address` is the sender's, whose new tokens take turns with those of others.
   */
  async lookUp(secret: string, address: string): Promise<LiveKey | undefined> {
    if (!JWT_FORM.test(secret)) return undefined;
    const digest = digestOf(secret);
    try {
      const live = await this.resolve(secret, digest, address);
      if (!live) this.cache.delete(digest);
      return live;
    } catch (error) {
      if (error instanceof ProblemError) this.cache.delete(digest);
      throw error;
    }
  }

  private async resolve(token: string, digest: string, address: string): Promise<LiveKey | undefined> {
    const providers = (await this.directory.current()).filter(({ stored }) => stored.definition.callers);
    if (providers.length === 0) return undefined;
    const claims = readUnverified(token);
    const [provider, callers] = providerOf(claims, providers);
    const { olderRevisions } = provider;
    const known = this.cache.get(digest);
    const inTurn: InTurn = (work) =>
      this.checks.take(`${address} ${this.turns++ % CHECKS_PER_ADDRESS}`, work);
    const withdrawals =
      known?.provider === provider && known.withdrawals === provider.withdrawals
        ? known.withdrawals
        : await provider.verify(token, inTurn);

    const found = await this.callers.find(claims, callers);
    const expiresAt = checkTimes(claims, found.tenant.now);
    const key: ResolvedKey = {
      id: NO_KEY_ID,
      tenantId: found.tenant.id,
      digest,
      keyVersion: 0,
      countersId: await this.callers.admit(found),
      scopes: USAGE_ONLY,
      limits: NO_LIMITS,
      member: found.newcomer.id,
      expiresAt,
      recordedUntil: Infinity,
      jwt: this.partOf(token, address, provider, { withdrawals, olderRevisions }, found.externalId),
    };
    this.cache.set(digest, { key, provider, withdrawals }, { size: token.length + ENTRY_BYTES });
    return { key, isSuspended: found.tenant.status === 'suspended' };
  }

  /** A function of its own, so that the cache holds on to nothing else through these closures. */
  private partOf(
    token: string,
    address: string,
    provider: LiveProvider,
    { withdrawals, olderRevisions }: Pick<LiveProvider, 'withdrawals' | 'olderRevisions'>,
    externalId: string | undefined,
  ): ResolvedKey['jwt'] {
    return {
      holdsFor: (tenant) =>
        provider.catalogVersion >= tenant.catalogVersion &&
        provider.withdrawals === withdrawals &&
        provider.olderRevisions === olderRevisions &&
        (externalId === undefined || externalId === tenant.externalId),
      lookUpAgain: () => this.lookUp(token, address),
    };
  }
}

/** Good only for choosing the provider, until that has verified the signature. */
function readUnverified(token: string): Claims {
  let algorithm: string | undefined;
  let claims: Claims;
  try {
    algorithm = decodeProtectedHeader(token).alg;
    claims = decodeJwt(token);
  } catch {
    throw tokenRefused('This is neither a known API key nor a well-formed JWT.');
  }
  if (algorithm === undefined || !ALGORITHMS.includes(algorithm))
    throw tokenRefused(`The token must be signed with one of ${ALGORITHMS.join(', ')}.`);
  return claims;
}

function providerOf({ iss, aud }: Claims, providers: LiveProvider[]): [LiveProvider, CallerClaims] {
  const issuers = providers.filter(
    ({ stored }) => typeof iss === 'string' && isSameIssuer(stored.definition.issuer, iss),
  );
  if (issuers.length === 0)
    throw tokenRefused(
      'No identity provider here takes tokens of this issuer. Check the token’s claim "iss".',
    );
  const audiences = textsOf(aud);
  for (const provider of issuers) {
    const { callers } = provider.stored.definition;
    if (callers && audiences.includes(callers.audience)) return [provider, callers];
  }
  throw tokenRefused('The token is meant for another audience. Check its claim "aud".');
}
