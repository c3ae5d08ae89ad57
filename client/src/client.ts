import type {
  Key,
  CheckResult,
  KeyVerification,
  Member,
  OpenedRun,
  OverageCaps,
  PageOptions,
  Reservation,
  Schemas,
  Settlement,
  StatementPage,
  Usage,
} from './api.js';
import {
  type BatchCall,
  batchConnection,
  BatchedSpending,
  MAX_CALLS_PER_BATCH,
} from './batch/batched-spending.js';
import { assertCost, type Cost } from './cost.js';
import type { EditOptions } from './edit-options.js';
import { idempotencyHeader, type SpendOptions } from './idempotency.js';
import { type Increment, sendableIncrement } from './increment.js';
import { type MemberId, memberPathId } from './member-id.js';
import type { Outcome } from './outcome.js';
import { TenantClient } from './tenant-client.js';
import type { TenantName } from './tenant-name.js';
import { type ClientOptions, Connection } from './transport/connection.js';
import { sendableKey } from './transport/credentials.js';
import { assertWholeNumber } from './whole-number.js';

/** A list that is too large for one body goes in several, one after another, and none of it is turned away. */
const IN_ORDER = { batchesInFlight: 1, waitingCalls: Infinity, waitingBytes: Infinity, waitMs: Infinity };

/**
 * Spends for any tenant. Refusals are returned; a call with no verdict throws `TallygateError`. An identity provider's
 * JWT works wherever an `apiKey` with the scope `usage` does.
 */
export class TallygateClient {
  private readonly connection: Connection;
  private readonly forBatches: Connection;

  constructor(options: ClientOptions) {
    this.connection = new Connection(options);
    this.forBatches = batchConnection(options);
  }

  /** A key cannot `record`: use `tenant` or `batch` for that. */
  async increment(apiKey: string, call: Increment = {}, options?: SpendOptions): Promise<Outcome<Usage>> {
    const body = sendableIncrement(call);
    const params = { header: idempotencyHeader(options) };
    return this.connection.withKey<Usage>(apiKey, 'tenant_id', (api, init) =>
      api.POST('/v1/usage/increment', { ...init, params, body }),
    );
  }

  /** Whether the call would be admitted now. It spends and holds nothing. */
  async check(apiKey: string, body: Schemas['CheckUsage'] = {}): Promise<Outcome<CheckResult>> {
    assertCost(body);
    return this.connection.withKey<CheckResult>(apiKey, 'allowed', (api, init) =>
      api.POST('/v1/usage/check', { ...init, body }),
    );
  }

  usage(apiKey: string): Promise<Outcome<Usage>> {
    return this.connection.withKey<Usage>(apiKey, 'tenant_id', (api, init) => api.GET('/v1/usage', init));
  }

  async reserve(
    apiKey: string,
    body: Schemas['Reserve'] = {},
    options?: SpendOptions,
  ): Promise<Outcome<Reservation>> {
    assertCost(body);
    const params = { header: idempotencyHeader(options) };
    return this.connection.withKey<Reservation>(apiKey, 'usage', (api, init) =>
      api.POST('/v1/usage/reservations', { ...init, params, body }),
    );
  }

  /** What `body` leaves out is charged as it was held. */
  async settle(apiKey: string, id: string, body: Cost = {}): Promise<Outcome<Settlement>> {
    assertCost(body);
    return this.connection.withKey<Settlement>(apiKey, 'tenant_id', (api, init) =>
      api.POST('/v1/usage/reservations/{id}/settle', { ...init, params: { path: { id } }, body }),
    );
  }

  release(apiKey: string, id: string): Promise<Outcome<undefined>> {
    return this.connection.withKey<undefined>(apiKey, undefined, (api, init) =>
      api.DELETE('/v1/usage/reservations/{id}', { ...init, params: { path: { id } } }),
    );
  }

  /** Newest first. */
  statements(apiKey: string, query: PageOptions = {}): Promise<Outcome<StatementPage>> {
    return this.connection.withKey<StatementPage>(apiKey, 'data', (api, init) =>
      api.GET('/v1/usage/statements', { ...init, params: { query } }),
    );
  }

  overageCaps(apiKey: string): Promise<Outcome<OverageCaps>> {
    return this.connection.withKey<OverageCaps>(apiKey, 'caps', (api, init) =>
      api.GET('/v1/usage/overage-caps', init),
    );
  }

  /** By meter, the tenant's own cap, or `null` to remove it. The key needs the scope `manage`. */
  async updateOverageCaps(
    apiKey: string,
    caps: Record<string, number | null>,
  ): Promise<Outcome<OverageCaps>> {
    // JSON would turn NaN into null, which removes the cap.
    for (const [meter, units] of Object.entries(caps))
      if (units !== null) assertWholeNumber(meter, units, 0, Number.MAX_SAFE_INTEGER);
    return this.connection.withKey<OverageCaps>(apiKey, 'caps', (api, init) =>
      api.PUT('/v1/usage/overage-caps', { ...init, body: caps }),
    );
  }

  /** Edits a key of the tenant that `apiKey` belongs to. That one needs the scope `manage`. */
  updateKey(
    apiKey: string,
    keyId: string,
    body: Schemas['UpdateKey'],
    options?: EditOptions,
  ): Promise<Outcome<Key>> {
    const params = { path: { key_id: keyId }, query: { if_updated_at: options?.ifUpdatedAt } };
    return this.connection.withKey<Key>(apiKey, 'id', (api, init) =>
      api.PATCH('/v1/keys/{key_id}', { ...init, params, body }),
    );
  }

  /** Edits a member of the tenant that `apiKey` belongs to. The key needs the scope `manage`. */
  async updateMember(
    apiKey: string,
    id: MemberId,
    body: Schemas['PatchMember'],
    options?: EditOptions,
  ): Promise<Outcome<Member>> {
    const params = { path: { member: memberPathId(id) }, query: { if_updated_at: options?.ifUpdatedAt } };
    return this.connection.withKey<Member>(apiKey, 'id', (api, init) =>
      api.PATCH('/v1/members/{member}', { ...init, params, body }),
    );
  }

  /** Gives one run of an agent a budget and a key. If an answer is lost, the retry opens another, and the first expires unused. */
  openRun(apiKey: string, body: Schemas['OpenRun']): Promise<Outcome<OpenedRun>> {
    return this.connection.withKey<OpenedRun>(apiKey, 'api_key', (api, init) =>
      api.POST('/v1/runs', { ...init, body }),
    );
  }

  /** A method of its own, so that nothing a caller sends in place of its key can name another tenant. */
  tenant(name: TenantName): TenantClient {
    return new TenantClient(this.connection, name);
  }

  /**
   * Says whose key or JWT this is, and spends nothing. One that is not valid is an answer, not a refusal. The answer for
   * a JWT has no `key`.
   */
  async verifyKey(apiKey: string): Promise<Outcome<KeyVerification>> {
    const key = sendableKey(apiKey);
    if (typeof key !== 'string')
      return { ok: true, data: { valid: false, code: 'unauthenticated' }, headers: {} };
    return this.connection.withToken<KeyVerification>('service', 'valid', (api, init) =>
      api.POST('/v1/keys/verify', { ...init, body: { api_key: key } }),
    );
  }

  /** Up to 1,000 increments, each standing alone. One that got no verdict is `rejected`, and may have been charged. */
  async batch(calls: BatchCall[]): Promise<PromiseSettledResult<Outcome<Usage>>[]> {
    assertWholeNumber('the number of calls', calls.length, 0, MAX_CALLS_PER_BATCH);
    const spending = new BatchedSpending(this.forBatches, IN_ORDER);
    return Promise.allSettled(calls.map((call) => spending.spend(call)));
  }
}
