import { type Api, createApi, type Schemas } from './api.js';
import { assertCost, type Cost } from './cost.js';
import { localRefusal, type Outcome, randomId, type TextAnswer, toOutcome } from './outcome.js';
import { retryingFetch, type RetryOptions } from './retrying-fetch.js';

export type Usage = Schemas['Usage'];
export type Reservation = Schemas['Reservation'];
export type Settlement = Schemas['Settlement'];

export interface ClientOptions extends RetryOptions {
  /** Where Tallygate listens, such as `http://127.0.0.1:8000`. */
  url: string;
}

export interface SpendOptions {
  /** Default: a new one for each call, shared by its retries. */
  idempotencyKey?: string;
}

/** What a header can carry, and well within the server's limit on their size. */
const SENDABLE_KEY = /^[\x20-\x7e\x80-\xff]{1,4096}$/;

function assertUrl(url: string): void {
  const parsed = URL.canParse(url) ? new URL(url) : undefined;
  if (!parsed || !/^https?:$/.test(parsed.protocol) || parsed.href !== parsed.origin + parsed.pathname) {
    throw new TypeError('Tallygate: url must start with http:// or https://, with no credentials or query.');
  }
}

/** Spends for any tenant, by its API key. Refusals are returned; a call with no verdict throws `TallygateError`. */
export class TallygateClient {
  private readonly api: Api;

  constructor(options: ClientOptions) {
    assertUrl(options.url);
    this.api = createApi({ baseUrl: new URL(options.url).href, fetch: retryingFetch(options) });
  }

  async increment(
    apiKey: string,
    body: Schemas['Increment'] = {},
    { idempotencyKey = randomId() }: SpendOptions = {},
  ): Promise<Outcome<Usage>> {
    assertCost(body);
    const params = { header: { 'Idempotency-Key': idempotencyKey } };
    return call<Usage>(apiKey, 'tenant_id', (init) =>
      this.api.POST('/v1/usage/increment', { ...init, params, body }),
    );
  }

  usage(apiKey: string): Promise<Outcome<Usage>> {
    return call<Usage>(apiKey, 'tenant_id', (init) => this.api.GET('/v1/usage', init));
  }

  async reserve(
    apiKey: string,
    body: Schemas['Reserve'] = {},
    { idempotencyKey = randomId() }: SpendOptions = {},
  ): Promise<Outcome<Reservation>> {
    assertCost(body);
    const params = { header: { 'Idempotency-Key': idempotencyKey } };
    return call<Reservation>(apiKey, 'usage', (init) =>
      this.api.POST('/v1/usage/reservations', { ...init, params, body }),
    );
  }

  /** What `body` leaves out is charged as it was held. */
  async settle(apiKey: string, id: string, body: Cost = {}): Promise<Outcome<Settlement>> {
    assertCost(body);
    return call<Settlement>(apiKey, 'tenant_id', (init) =>
      this.api.POST('/v1/usage/reservations/{id}/settle', { ...init, params: { path: { id } }, body }),
    );
  }

  release(apiKey: string, id: string): Promise<Outcome<undefined>> {
    return call<undefined>(apiKey, undefined, (init) =>
      this.api.DELETE('/v1/usage/reservations/{id}', { ...init, params: { path: { id } } }),
    );
  }
}

async function call<Data>(
  apiKey: unknown,
  proof: keyof Data | undefined,
  send: (init: { headers: Record<string, string>; parseAs: 'text' }) => Promise<TextAnswer>,
): Promise<Outcome<Data>> {
  const key = typeof apiKey === 'string' ? apiKey.trim() : '';
  // Refused here, because failing to send a key would look like an outage.
  if (!SENDABLE_KEY.test(key)) {
    const detail =
      key === '' ? 'Send your API key.' : 'The API key is malformed. Check that it was copied whole.';
    return localRefusal({ status: 401, title: 'Unauthorized', code: 'unauthenticated', detail });
  }
  return toOutcome(await send({ headers: { 'X-API-Key': key }, parseAs: 'text' }), proof);
}
