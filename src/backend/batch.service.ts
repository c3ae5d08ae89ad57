import { Injectable } from '@nestjs/common';
import { ApiKeyLookupService, type LiveKey } from '../api-keys/api-key-lookup.service.js';
import { KeyActivity } from '../api-keys/key-activity.js';
import { beforeDeadline, MIN_TRANSACTION_MS, newDeadline } from '../database/answer-deadline.js';
import { ProblemError } from '../http/problems/problem.js';
import { JwtLookupService } from '../identity-providers/jwt-lookup.service.js';
import { ServiceTokenLookupService } from '../operators/service-token-lookup.service.js';
import { TOKEN_UNKNOWN } from '../operators/token-problems.js';
import { digestOf } from '../secrets/generated-secrets.js';
import { ExternalIdsService } from '../tenant-records/external-ids.service.js';
import { type Call, callOf, type SpendCommand, type Spender } from '../usage/call.js';
import type { Outcome } from '../usage/outcome.js';
import { spendOf } from '../usage/requested-cost.js';
import type { Usage } from '../usage/usage.dto.js';
import { UsageService } from '../usage/usage.service.js';
import type { BatchCall } from './batch.dto.js';
import type { ServiceToken } from '../access/credentials.js';

const NEEDS_SCOPE = new ProblemError('forbidden', 'Spending needs a key with the scope usage.');
/** What a JWT's look-up must leave of a batch's time, so that the other calls can still be decided. */
const LEFT_AFTER_JWTS_MS = MIN_TRANSACTION_MS + 250;

/** One call of a batch on its way. It has no `result` until it is decided, or has failed. */
export interface BatchEntry {
  call: BatchCall;
  command: SpendCommand;
  result?: Outcome<Usage> | Error;
}

/** Finds whom each call of a batch names, and spends for them. */
@Injectable()
export class BatchService {
  constructor(
    private readonly usage: UsageService,
    private readonly keys: ApiKeyLookupService,
    private readonly jwts: JwtLookupService,
    private readonly activity: KeyActivity,
    private readonly externalIds: ExternalIdsService,
    private readonly tokens: ServiceTokenLookupService,
  ) {}

  async spend(
    calls: (BatchCall | ProblemError)[],
    token?: ServiceToken,
    deadline = newDeadline(),
  ): Promise<BatchEntry[]> {
    const entries = calls.map(entryOf);
    const wellFormed = entries.filter(({ result }) => !result);
    // Calls that an outdated external id sent to the wrong tenant are decided last. That keeps their order only if no
    // other call can have named their tenant in another way.
    const mayUseCache = wellFormed.every(({ call }) => call.external_id !== undefined);
    const misdirected = await this.decide(wellFormed, mayUseCache, deadline, token);
    // The others may be committed by now, so a failure here must not become the whole batch's.
    await this.decide(misdirected, false, deadline, token).catch((error: unknown) => {
      for (const entry of misdirected) entry.result = error as Error;
    });
    // Only a decision confirms the token, and a revoked one must learn nothing.
    if (
      token &&
      !entries.some(confirmsToken) &&
      !(await beforeDeadline(deadline, this.tokens.lookUp(token.digest)))
    )
      throw ProblemError.from(TOKEN_UNKNOWN);
    return entries;
  }

  /** Gives each entry its result. Returns those whose external id was no longer their tenant's. */
  private async decide(
    entries: BatchEntry[],
    mayUseCache: boolean,
    deadline: number,
    token?: ServiceToken,
  ): Promise<BatchEntry[]> {
    if (entries.length === 0) return [];
    const [tenantIds, keys] = await beforeDeadline(
      deadline,
      Promise.all([this.findTenants(entries, mayUseCache), this.findKeys(entries, deadline)]),
    );
    const queued: BatchEntry[] = [];
    const calls: Call[] = [];
    for (const entry of entries) {
      const { tenant_id, external_id: externalId, api_key } = entry.call;
      const live = api_key === undefined ? undefined : keys.get(api_key);
      if (live instanceof Error) {
        entry.result = live;
        continue;
      }
      const key = live?.key;
      const tenantId =
        externalId === undefined ? (key?.tenantId ?? tenant_id?.toLowerCase()) : tenantIds.get(externalId);
      if (tenantId === undefined) {
        entry.result = { refusal: api_key === undefined ? 'tenant_unknown' : 'key_invalid' };
      } else if (key && !key.scopes.includes('usage')) {
        entry.result = NEEDS_SCOPE;
      } else {
        if (key) this.activity.note(key);
        queued.push(entry);
        const member = entry.call.member ?? undefined;
        const spender: Spender = key
          ? { kind: 'key', tenantId, key, token, deadline, member }
          : { kind: 'operator', tenantId, externalId, token, deadline, member };
        calls.push(callOf(spender, entry.command));
      }
    }
    const results = await this.usage.spendInBulk(calls);
    return queued.filter((entry, index) => {
      const result = (entry.result = results[index]);
      return (
        entry.call.external_id !== undefined &&
        !(result instanceof Error) &&
        result?.refusal === 'tenant_unknown'
      );
    });
  }

  /** By external id. */
  private async findTenants(entries: BatchEntry[], mayUseCache: boolean): Promise<Map<string, string>> {
    const found = new Map<string, string>();
    const missing = new Set<string>();
    for (const { call } of entries) {
      const externalId = call.external_id;
      if (externalId === undefined) continue;
      const tenantId = mayUseCache ? this.externalIds.cached(externalId) : undefined;
      if (tenantId) found.set(externalId, tenantId);
      else missing.add(externalId);
    }
    return missing.size > 0 ? new Map([...found, ...(await this.externalIds.lookUpMany(missing))]) : found;
  }

  /** By secret. Never from the cache, where a key may stand under a tenant that has since given it up. */
  private async findKeys(
    entries: BatchEntry[],
    deadline: number,
  ): Promise<Map<string, LiveKey | Error | undefined>> {
    const digests = new Map<string, string>();
    for (const { call } of entries) {
      const secret = call.api_key;
      if (secret !== undefined && !digests.has(secret)) digests.set(secret, digestOf(secret));
    }
    if (digests.size === 0) return new Map();
    const live = await this.keys.lookUpMany(new Set(digests.values()));
    const found = new Map<string, LiveKey | Error | undefined>();
    for (const [secret, digest] of digests) found.set(secret, live.get(digest));
    const lookUpAsJwt = async (secret: string): Promise<void> => {
      // It may wait for its provider, and then for its tenant's lock to create a member.
      const inTime = beforeDeadline(deadline - LEFT_AFTER_JWTS_MS, this.jwts.lookUp(secret, 'batches'));
      found.set(secret, await inTime.catch((error: unknown) => error as Error));
    };
    await Promise.all([...digests.keys()].filter((secret) => !found.get(secret)).map(lookUpAsJwt));
    return found;
  }
}

function entryOf(given: BatchCall | ProblemError): BatchEntry {
  if (given instanceof ProblemError) return { ...entryOf({}), result: given };
  try {
    return { call: given, command: spendOf(given, given.idempotency_key) };
  } catch (error) {
    if (error instanceof ProblemError) return entryOf(error);
    throw error;
  }
}

function confirmsToken({ result }: BatchEntry): boolean {
  return result !== undefined && !(result instanceof Error) && 'snapshot' in result;
}
