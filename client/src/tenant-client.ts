import type {
  AdjustedUsage,
  CheckResult,
  Key,
  Member,
  OverageCaps,
  PageOptions,
  Reservation,
  Schemas,
  Settlement,
  StatementPage,
  Usage,
} from './api.js';
import { assertCost, type Cost } from './cost.js';
import type { EditOptions } from './edit-options.js';
import { idempotencyHeader, type SpendOptions } from './idempotency.js';
import { type Increment, sendableIncrement } from './increment.js';
import { type MemberId, memberPathId } from './member-id.js';
import type { Outcome } from './outcome.js';
import { type TenantName, tenantPathId } from './tenant-name.js';
import type { Connection } from './transport/connection.js';

/** One tenant, reached with the application's token and no key. A tenant that does not exist is a 404 refusal. */
export class TenantClient {
  private readonly path: { id: string };

  constructor(
    private readonly connection: Connection,
    name: TenantName,
  ) {
    this.path = { id: tenantPathId(name) };
  }

  /** With `record: true` no limit refuses it, and what the quotas had no room for is the answer's `overrun`. */
  async increment(call: Increment = {}, options?: SpendOptions): Promise<Outcome<Usage>> {
    const body = sendableIncrement(call);
    const params = { path: this.path, header: idempotencyHeader(options) };
    return this.connection.withToken<Usage>('service', 'tenant_id', (api, init) =>
      api.POST('/v1/tenants/{id}/usage/increment', { ...init, params, body }),
    );
  }

  /** Whether the call would be admitted now. It spends and holds nothing. */
  async check(body: Schemas['CheckUsage'] = {}): Promise<Outcome<CheckResult>> {
    assertCost(body);
    return this.connection.withToken<CheckResult>('service', 'allowed', (api, init) =>
      api.POST('/v1/tenants/{id}/usage/check', { ...init, params: { path: this.path }, body }),
    );
  }

  usage(): Promise<Outcome<Usage>> {
    return this.connection.withToken<Usage>('service', 'tenant_id', (api, init) =>
      api.GET('/v1/tenants/{id}/usage', { ...init, params: { path: this.path } }),
    );
  }

  /** With the limits of the member and of its ancestors among `limits`. */
  async memberUsage(id: MemberId): Promise<Outcome<Usage>> {
    const params = { path: { ...this.path, member: memberPathId(id) } };
    return this.connection.withToken<Usage>('service', 'tenant_id', (api, init) =>
      api.GET('/v1/tenants/{id}/members/{member}/usage', { ...init, params }),
    );
  }

  async reserve(body: Schemas['Reserve'] = {}, options?: SpendOptions): Promise<Outcome<Reservation>> {
    assertCost(body);
    const params = { path: this.path, header: idempotencyHeader(options) };
    return this.connection.withToken<Reservation>('service', 'usage', (api, init) =>
      api.POST('/v1/tenants/{id}/usage/reservations', { ...init, params, body }),
    );
  }

  /** What `body` leaves out is charged as it was held. */
  async settle(id: string, body: Cost = {}): Promise<Outcome<Settlement>> {
    assertCost(body);
    const params = { path: { ...this.path, reservation_id: id } };
    return this.connection.withToken<Settlement>('service', 'tenant_id', (api, init) =>
      api.POST('/v1/tenants/{id}/usage/reservations/{reservation_id}/settle', { ...init, params, body }),
    );
  }

  release(id: string): Promise<Outcome<undefined>> {
    const params = { path: { ...this.path, reservation_id: id } };
    return this.connection.withToken<undefined>('service', undefined, (api, init) =>
      api.DELETE('/v1/tenants/{id}/usage/reservations/{reservation_id}', { ...init, params }),
    );
  }

  /** Corrects usage by signed amounts. Needs `adminToken`. */
  async adjust(body: Schemas['Adjustment'], options?: SpendOptions): Promise<Outcome<AdjustedUsage>> {
    assertCost(body, Number.MIN_SAFE_INTEGER);
    const params = { path: this.path, header: idempotencyHeader(options) };
    return this.connection.withToken<AdjustedUsage>('admin', 'applied', (api, init) =>
      api.POST('/v1/tenants/{id}/usage/adjustments', { ...init, params, body }),
    );
  }

  /** Newest first. Needs `adminToken`. */
  statements(query: PageOptions = {}): Promise<Outcome<StatementPage>> {
    return this.connection.withToken<StatementPage>('admin', 'data', (api, init) =>
      api.GET('/v1/tenants/{id}/statements', { ...init, params: { path: this.path, query } }),
    );
  }

  /** Needs `adminToken`. */
  overageCaps(): Promise<Outcome<OverageCaps>> {
    return this.connection.withToken<OverageCaps>('admin', 'caps', (api, init) =>
      api.GET('/v1/tenants/{id}/usage/overage-caps', { ...init, params: { path: this.path } }),
    );
  }

  /** Needs `adminToken`. */
  updateKey(keyId: string, body: Schemas['UpdateKey'], options?: EditOptions): Promise<Outcome<Key>> {
    const params = { path: { ...this.path, key_id: keyId }, query: { if_updated_at: options?.ifUpdatedAt } };
    return this.connection.withToken<Key>('admin', 'id', (api, init) =>
      api.PATCH('/v1/tenants/{id}/keys/{key_id}', { ...init, params, body }),
    );
  }

  /** Creates the member, or replaces its settings. Needs `adminToken`. */
  async putMember(id: MemberId, body: Schemas['PutMember'] = {}): Promise<Outcome<Member>> {
    const params = { path: { ...this.path, member: memberPathId(id) } };
    return this.connection.withToken<Member>('admin', 'id', (api, init) =>
      api.PUT('/v1/tenants/{id}/members/{member}', { ...init, params, body }),
    );
  }

  /** Needs `adminToken`. */
  async updateMember(
    id: MemberId,
    body: Schemas['PatchMember'],
    options?: EditOptions,
  ): Promise<Outcome<Member>> {
    const params = {
      path: { ...this.path, member: memberPathId(id) },
      query: { if_updated_at: options?.ifUpdatedAt },
    };
    return this.connection.withToken<Member>('admin', 'id', (api, init) =>
      api.PATCH('/v1/tenants/{id}/members/{member}', { ...init, params, body }),
    );
  }
}
