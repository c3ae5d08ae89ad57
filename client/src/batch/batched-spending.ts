import type { Schemas, Usage } from '../api.js';
import { type Dated, sendableIncrement } from '../increment.js';
import {
  type Outcome,
  parseObject,
  randomId,
  relayedHeaders,
  toRefusal,
  unexpectedAnswer,
} from '../outcome.js';
import { type ClientOptions, Connection } from '../transport/connection.js';
import { sendableKey, type Token } from '../transport/credentials.js';
import { FailedAttempt, UNAVAILABLE_STATUSES } from '../transport/retrying-fetch.js';
import { type BatchBounds, Batcher } from './batcher.js';
import { StalledPayers } from './stalled-payers.js';

export type BatchCall = Dated<Schemas['BatchCall']>;
type Result = Schemas['BatchResult'];

export const MAX_CALLS_PER_BATCH = 1000;
const MAX_BODY_BYTES = 1024 * 1024;
/** A body that is unreadable or too large is refused before any of its calls is looked at. */
const BODY_REFUSALS = [400, 413];

/** The server gives up on a stuck tenant within 4.5 s. Leaving sooner would lose its neighbours' verdicts too. */
const DEFAULT_TIMEOUT_MS = 5000;

function bodyOf(calls: string[]): string {
  return `{"calls":[${calls.join(',')}]}`;
}

export function batchConnection(options: ClientOptions): Connection {
  return new Connection({ ...options, timeoutMs: options.timeoutMs ?? DEFAULT_TIMEOUT_MS });
}

/** Each call has its own idempotency key and its own retries, so it may be repeated in any other batch. */
export class BatchedSpending {
  private readonly token: Token;
  private readonly batcher: Batcher<Result | FailedAttempt>;
  /** A batch takes as long as its slowest call, so whoever last got a 503 of its own goes apart until it has a verdict. */
  private readonly batcherOfStalled: Batcher<Result | FailedAttempt>;
  private readonly stalled = new StalledPayers();

  constructor(
    private readonly connection: Connection,
    queueBounds: Omit<BatchBounds, 'callsPerBatch' | 'bytesPerBatch' | 'waitMs'> & { waitMs?: number },
  ) {
    this.token = connection.token('service');
    const bounds = {
      callsPerBatch: MAX_CALLS_PER_BATCH,
      bytesPerBatch: MAX_BODY_BYTES - bodyOf([]).length,
      waitMs: connection.http.timeoutMs,
      ...queueBounds,
    };
    const send = this.send.bind(this);
    this.batcher = new Batcher(send, bounds);
    this.batcherOfStalled = new Batcher(send, { ...bounds, batchesInFlight: 1 });
  }

  async spend(given: BatchCall): Promise<Outcome<Usage>> {
    const call = sendableIncrement(given);
    const key = call.api_key === undefined ? undefined : sendableKey(call.api_key);
    if (typeof key === 'object') return key;
    const json = JSON.stringify({
      ...call,
      api_key: key,
      idempotency_key: call.idempotency_key ?? randomId(),
    });

    const payer = key ?? call.tenant_id ?? call.external_id ?? '';
    const result = await this.connection.http.repeat(() => this.attempt(json, payer));
    const headers = relayedHeaders(Object.entries(result.headers ?? {}));
    if (result.status === 200 && result.usage) return { ok: true, data: result.usage, headers };
    return toRefusal(result.status, result.problem, headers);
  }

  private async attempt(json: string, payer: string): Promise<Result> {
    const result = await (this.stalled.has(payer) ? this.batcherOfStalled : this.batcher).submit(json);
    if (result instanceof FailedAttempt) {
      this.stalled.add(payer);
      throw result;
    }
    this.stalled.delete(payer);
    return result;
  }

  private async send(calls: string[]): Promise<(Result | FailedAttempt)[] | 'split'> {
    const { http, baseUrl } = this.connection;
    const { response, text } = await http.attempt(`${baseUrl}/v1/usage/batch`, {
      method: 'POST',
      headers: { ...this.token.headers(), 'content-type': 'application/json' },
      body: bodyOf(calls),
    });
    const { status } = response;
    const body: { results?: unknown } | undefined = parseObject(text);
    if (status === 200 && Array.isArray(body?.results) && body.results.length === calls.length) {
      let failure: FailedAttempt | undefined;
      return (body.results as Result[]).map((result) =>
        UNAVAILABLE_STATUSES.includes(result.status)
          ? (failure ??= FailedAttempt.answered(
              result.status,
              result.headers?.['retry-after'],
              result.problem,
            ))
          : result,
      );
    }

    const isBodyRefused = BODY_REFUSALS.includes(status);
    if (isBodyRefused && calls.length > 1) return 'split';
    const refusal = toRefusal(status, this.token.withheldFrom(body), {});
    this.token.assertAccepted(refusal);
    if (isBodyRefused) return [{ status, problem: refusal.problem }];
    // Such as the 404 of a server that has no batches: it is no verdict on any caller.
    throw unexpectedAnswer(status, refusal.problem);
  }
}
