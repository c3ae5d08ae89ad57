import { batchConnection, BatchedSpending } from '../batch/batched-spending.js';
import { TallygateClient } from '../client.js';
import type { TenantClient } from '../tenant-client.js';
import { tenantField, type TenantName } from '../tenant-name.js';
import { isJwt } from '../transport/credentials.js';
import { assertWholeNumber } from '../whole-number.js';
import type { GateOptions } from './options.js';

const MAX_WAITING_BYTES = 16 * 1024 * 1024;

/** Whom a call is charged to. */
export interface Payer extends Pick<TenantClient, 'increment' | 'check' | 'reserve' | 'settle' | 'release'> {
  /** Absent for the holder of an API key. */
  name?: TenantName;
  /** Who ends this payer's holds, if not the payer itself. */
  settlerFor?: (tenantId: string) => Payer;
}

/** With a service token, increments go in batches. A batch has no holds or checks, so those always go singly. */
export class Payers {
  private readonly client: TallygateClient;
  private readonly batched: BatchedSpending | undefined;

  constructor(options: GateOptions<never>) {
    const { maxBatchesInFlight = 2, maxWaitingCalls = 10_000 } = options;
    assertWholeNumber('maxBatchesInFlight', maxBatchesInFlight, 1, 64);
    assertWholeNumber('maxWaitingCalls', maxWaitingCalls, 1, 100_000);
    this.client = new TallygateClient(options);
    if (options.serviceToken === undefined) return;
    this.batched = new BatchedSpending(batchConnection(options), {
      batchesInFlight: maxBatchesInFlight,
      waitingCalls: maxWaitingCalls,
      waitingBytes: MAX_WAITING_BYTES,
    });
  }

  withKey(apiKey: string): Payer {
    const { client, batched } = this;
    return {
      increment: (body) => batched?.spend({ ...body, api_key: apiKey }) ?? client.increment(apiKey, body),
      check: (body) => client.check(apiKey, body),
      reserve: (body) => client.reserve(apiKey, body),
      settle: (id, body) => client.settle(apiKey, id, body),
      release: (id) => client.release(apiKey, id),
      // A JWT may expire during the work, which would then be free. The service token outlasts it.
      settlerFor: batched && isJwt(apiKey) ? (tenantId): Payer => this.named({ tenantId }) : undefined,
    };
  }

  named(name: TenantName): Payer {
    const { batched } = this;
    if (!batched) throw new TypeError('Tallygate: the option tenant needs serviceToken.');
    const tenant = this.client.tenant(name);
    return {
      name,
      increment: (body) => batched.spend({ ...body, ...tenantField(name) }),
      check: (body) => tenant.check(body),
      reserve: (body) => tenant.reserve(body),
      settle: (id, body) => tenant.settle(id, body),
      release: (id) => tenant.release(id),
    };
  }
}
