import { TallygateError } from './errors.js';
import { assertWholeNumber } from './whole-number.js';

export interface RetryOptions {
  /** For each attempt, body included. Default 2,000; at most 60,000. */
  timeoutMs?: number;
  /** Attempts after the first. Default 2; at most 10. */
  retries?: number;
}

const UNAVAILABLE_STATUSES = [502, 503, 504];
const FIRST_PAUSE_MS = 100;
const LONGEST_PAUSE_MS = 1000;

function pause(attempt: number, retryAfterSeconds: number): Promise<void> {
  const backoffMs = FIRST_PAUSE_MS * 2 ** attempt * (0.5 + Math.random());
  const waitMs = Math.min(Math.max(backoffMs, retryAfterSeconds * 1000), LONGEST_PAUSE_MS);
  return new Promise((resolve) => setTimeout(resolve, waitMs));
}

/** A fetch for requests that are safe to repeat. It resolves only once the whole answer has arrived. */
export function retryingFetch({
  timeoutMs = 2000,
  retries = 2,
}: RetryOptions): (request: Request) => Promise<Response> {
  assertWholeNumber('timeoutMs', timeoutMs, 1, 60_000);
  assertWholeNumber('retries', retries, 0, 10);

  return async (request) => {
    const { url, method, headers } = request;
    const body = (await request.text()) || undefined;
    for (let attempt = 0; ; attempt++) {
      let cause: unknown;
      let retryAfterSeconds = 0;
      try {
        const signal = AbortSignal.timeout(timeoutMs);
        // Following a redirect would hand the API key to another host.
        const answer = await fetch(url, { method, headers, body, signal, redirect: 'manual' });
        const text = await answer.text();
        if (!UNAVAILABLE_STATUSES.includes(answer.status)) return new Response(text || null, answer);
        cause = new Error(`The answer was ${answer.status}.`);
        retryAfterSeconds = Number(answer.headers.get('retry-after')) || 0;
      } catch (error) {
        cause = error;
      }
      if (attempt === retries) {
        const message = `Tallygate at ${new URL(url).origin} is unreachable (attempts: ${attempt + 1}).`;
        throw new TallygateError('unreachable', message, { cause });
      }
      await pause(attempt, retryAfterSeconds);
    }
  };
}
