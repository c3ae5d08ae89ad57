import type { JSONWebKeySet } from 'jose';
import type { CustomFetch, ServerMetadata } from 'openid-client';
import { ProblemError } from '../http/problems/problem.js';
import { tokenRefused } from './claims.js';
import { discover } from './discovery.js';
import { Fetched } from './fetched.js';
import type { StoredProvider } from './identity-provider.entity.js';
import { KeySet } from './key-set.js';
import { FETCH_TIMEOUT_SECONDS, ProviderFailure } from './provider-fetch.js';

/** It leaves a call time to be decided before its own deadline. */
const WAIT_FOR_KEYS_MS = 2500;

/** Runs a signature check when it is its sender's turn. */
export type InTurn = <Result>(work: () => Promise<Result>) => Promise<Result>;

export interface ProviderSurroundings {
  fetch: CustomFetch;
  /** What any replica fetched last. Never fails. */
  loadKeys(provider: StoredProvider): Promise<JSONWebKeySet | null>;
  /** Never fails. */
  saveKeys(revision: string, keys: JSONWebKeySet): Promise<void>;
  onFailure(name: string, reason: string): void;
}

/** One revision of a provider, with what this replica has fetched from it. */
export class LiveProvider {
  /** The latest version of the catalog that is known to have this revision. */
  catalogVersion = 0;
  /** The revisions of the older providers in that version. A token that one of them also takes goes to that one. */
  olderRevisions = '';
  /** Rises whenever the provider withdraws a key, after which its tokens have to be checked again. */
  withdrawals = 0;
  private readonly metadata: Fetched<ServerMetadata>;
  private readonly keys: Fetched<KeySet>;
  private firstFetch: Promise<void> | undefined;

  constructor(
    public stored: StoredProvider,
    private readonly surroundings: ProviderSurroundings,
  ) {
    const onFailure = (reason: string): void => {
      surroundings.onFailure(stored.name, reason);
    };
    this.metadata = new Fetched(() => discover(stored.definition.issuer, surroundings.fetch), onFailure);
    this.keys = new Fetched(() => this.fetchKeys(), onFailure);
  }

  get isInUse(): boolean {
    return this.firstFetch !== undefined || this.metadata.value !== undefined;
  }

  get fetch(): CustomFetch {
    return this.surroundings.fetch;
  }

  /** Throws a `ProviderFailure` if it has never answered. */
  discovered(): Promise<ServerMetadata> {
    return this.metadata.require((FETCH_TIMEOUT_SECONDS + 1) * 1000);
  }

  async refresh(): Promise<void> {
    if (this.metadata.value) await this.metadata.refresh();
    await this.keys.refresh();
  }

  /** Throws the refusal, or answers with the `withdrawals` under which the signature holds. */
  async verify(token: string, inTurn: InTurn = (work) => work()): Promise<number> {
    const startedAt = performance.now();
    await (this.firstFetch ??= this.fetchFirstKeys());
    const check = async (): Promise<{ verdict: string; keys: KeySet | undefined; withdrawals: number }> => {
      const { withdrawals, keys } = this;
      const set = keys.value;
      return { withdrawals, keys: set, verdict: set ? await inTurn(() => set.check(token)) : 'unknown key' };
    };
    let result = await check();
    if (result.verdict !== 'signed') {
      // Anybody can send such a token, and a whole batch waits for it, so a provider that hangs is waited for only once.
      const waitMs = this.keys.isSlow ? 0 : Math.max(0, startedAt + WAIT_FOR_KEYS_MS - performance.now());
      // A provider may also replace a key and keep its id.
      await this.keys.ask(waitMs);
      if (this.keys.value !== result.keys) result = await check();
    }
    if (result.verdict === 'signed') return result.withdrawals;
    if (result.verdict === 'wrong signature') throw tokenRefused('The token’s signature is wrong.');
    if (this.keys.failure !== undefined)
      throw this.unavailable(this.keys.failure, 'The token’s signing key is not known yet. ');
    throw tokenRefused('The token is signed with a key that its identity provider does not publish.');
  }

  /** `reason` completes "The identity provider ...". */
  unavailable(reason: string, before = ''): ProblemError {
    return new ProblemError(
      'unavailable',
      `${before}The identity provider "${this.stored.name}" ${reason}.`,
      {
        headers: { 'retry-after': '5' },
      },
    );
  }

  /**
   * The stored keys may be months old, so they serve only if the provider does not answer. They are read only now,
   * because another replica may have stored newer ones since this one read the catalog.
   */
  private async fetchFirstKeys(): Promise<void> {
    const [stored] = await Promise.all([
      this.surroundings.loadKeys(this.stored),
      this.keys.ask(WAIT_FOR_KEYS_MS),
    ]);
    if (stored) this.keys.value ??= new KeySet(stored);
  }

  private async fetchKeys(): Promise<KeySet> {
    const url = this.stored.definition.jwks_url ?? (await this.discovered()).jwks_uri;
    if (url === undefined) throw new ProviderFailure('names no jwks_uri. Enter its jwks_url');
    const headers = { accept: 'application/json, application/jwk-set+json' };
    const answer = await this.fetch(url, { method: 'GET', headers, body: undefined, redirect: 'manual' });
    if (answer.status !== 200)
      throw new ProviderFailure(`answered with status ${answer.status} when asked for its signing keys`);
    const fetched = KeySet.parse(await answer.json().catch(() => undefined));
    const known = this.keys.value;
    if (known?.includes(fetched) && fetched.includes(known)) return known;
    // Both change at one instant, so that no check pairs the old keys with the new count.
    if (known && !fetched.includes(known)) this.withdrawals++;
    this.keys.value = fetched;
    void this.surroundings.saveKeys(this.stored.revision, fetched.published);
    return fetched;
  }
}
