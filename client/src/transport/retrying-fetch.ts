import { TallygateError } from '../errors.js';
import { parseObject, type Problem } from '../outcome.js';
import { assertWholeNumber } from '../whole-number.js';

export interface RetryOptions {
  /** For each attempt, body included. Default 2,000, and 5,000 for a batch; at most 60,000. */
  timeoutMs?: number;
  /** Attempts after the first. Default 2; at most 10. */
  retries?: number;
}

export const UNAVAILABLE_STATUSES = [502, 503, 504];
const FIRST_PAUSE_MS = 100;
const LONGEST_PAUSE_MS = 1000;

/** An attempt whose outcome is unknown: it may have been charged, and is safe to repeat under the same key. */
export class FailedAttempt extends Error {
  private paused: Promise<void> | undefined;

  constructor(
    cause: unknown,
    private readonly retryAfterSeconds = 0,
  ) {
    super('The attempt failed.', { cause });
  }

  /** Tallygate's own reason is passed on, since it may be an identity provider that is down. Another server's is not. */
  static answered(status: number, retryAfter?: string | null, problem?: Partial<Problem>): FailedAttempt {
    const reason = problem?.type === 'urn:tallygate:problem:unavailable' ? ` ${problem.detail ?? ''}` : '';
    return new FailedAttempt(new Error(`The answer was ${status}.${reason}`), Number(retryAfter) || 0);
  }

  /** The calls of a failed batch share one pause, so that they are repeated together and in order. */
  pause(attempt: number): Promise<void> {
    return (this.paused ??= new Promise((resolve) => {
      const backoffMs = FIRST_PAUSE_MS * 2 ** attempt * (0.5 + Math.random());
      setTimeout(resolve, Math.min(Math.max(backoffMs, this.retryAfterSeconds * 1000), LONGEST_PAUSE_MS));
    }));
  }
}

/** For requests that are safe to repeat. */
export class RetryingFetch {
  readonly timeoutMs: number;
  private readonly retries: number;

  constructor(
    private readonly origin: string,
    { timeoutMs = 2000, retries = 2 }: RetryOptions,
  ) {
    assertWholeNumber('timeoutMs', timeoutMs, 1, 60_000);
    assertWholeNumber('retries', retries, 0, 10);
    this.timeoutMs = timeoutMs;
    this.retries = retries;
  }

  /** Resolves only once the whole answer has arrived. */
  readonly fetch = async (request: Request): Promise<Response> => {
    const { url, method, headers } = request;
    const body = (await request.text()) || undefined;
    const { response, text } = await this.repeat(() => this.attempt(url, { method, headers, body }));
    return new Response(text || null, response);
  };

  async attempt(url: string, init: RequestInit): Promise<{ response: Response; text: string }> {
    let response: Response, text: string;
    try {
      // Following a redirect would hand the credential to another host.
      response = await fetch(url, {
        ...init,
        signal: AbortSignal.timeout(this.timeoutMs),
        redirect: 'manual',
      });
      text = await response.text();
    } catch (error) {
      throw new FailedAttempt(error);
    }
    if (!UNAVAILABLE_STATUSES.includes(response.status)) return { response, text };
    throw FailedAttempt.answered(response.status, response.headers.get('retry-after'), parseObject(text));
  }

  /** Repeats `work` while it throws `FailedAttempt`. */
  async repeat<Result>(work: () => Promise<Result>): Promise<Result> {
    for (let attempt = 0; ; attempt++) {
      try {
        return await work();
      } catch (error) {
        if (!(error instanceof FailedAttempt)) throw error;
        if (attempt === this.retries) {
          const message = `Tallygate at ${this.origin} is unreachable (attempts: ${attempt + 1}).`;
          throw new TallygateError('unreachable', message, { cause: error.cause });
        }
        await error.pause(attempt);
      }
    }
  }
}
