import type { CustomFetch } from 'openid-client';
import { type Dispatcher, fetch } from 'undici';

export const FETCH_TIMEOUT_SECONDS = 10;
const MAX_ANSWER_BYTES = 1024 * 1024;
const MAX_REASON_LENGTH = 300;
const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;

/** Its message completes "The identity provider ...", and may be shown to anyone. */
export class ProviderFailure extends Error {}

/** HTTPS, or HTTP on loopback. A provider that is elsewhere cannot send us to loopback by `namedBy` its own address. */
export function isSafeUrl(value: string, namedBy = value): boolean {
  const url = URL.parse(value);
  if (url?.username !== '' || url.password !== '') return false;
  if (url.protocol === 'https:') return true;
  return url.protocol === 'http:' && LOOPBACK.test(url.hostname) && LOOPBACK.test(new URL(namedBy).hostname);
}

/** What a provider is called with. The answer has been read whole by the time that it is returned. */
export function providerFetch(dispatcher: Dispatcher): CustomFetch {
  return async (url, { method, headers, body }) => {
    try {
      const signal = AbortSignal.timeout(FETCH_TIMEOUT_SECONDS * 1000);
      const sent = body instanceof URLSearchParams ? body.toString() : undefined;
      const answer = await fetch(url, {
        method,
        headers,
        body: sent,
        signal,
        dispatcher,
        redirect: 'manual',
      });
      const chunks: Uint8Array[] = [];
      let size = 0;
      for await (const chunk of (answer.body ?? []) as AsyncIterable<Uint8Array>) {
        size += chunk.length;
        if (size > MAX_ANSWER_BYTES) throw new ProviderFailure('sent an answer of more than 1 MiB');
        chunks.push(chunk);
      }
      const init = { status: answer.status, headers: [...answer.headers] };
      return new Response(size > 0 ? Buffer.concat(chunks) : null, init);
    } catch (error) {
      throw error instanceof ProviderFailure ? error : new ProviderFailure(whyUnreachable(error));
    }
  };
}

/**
 * Completes "The identity provider ...". The libraries' errors hold whole answers, with tokens in them, so only this
 * text may reach a log or a page.
 */
export function describeFailure(error: unknown): string {
  const chain = causesOf(error);
  const own = chain.find((link) => link instanceof ProviderFailure);
  if (own) return own.message;
  const { error: code, error_description: description } = (error ?? {}) as Record<string, unknown>;
  if (typeof code === 'string')
    return `answered "${shorten(typeof description === 'string' ? `${code}: ${description}` : code)}"`;
  if (chain.some((link) => codeOf(link) === 'OAUTH_JWT_TIMESTAMP_CHECK_FAILED'))
    return 'sent a token that has expired or is not valid yet. Compare its clock with this server’s';
  const status = statusOf(error);
  if (status !== undefined && status !== 200) return `answered with status ${status}`;
  // A SyntaxError quotes the text that it could not parse.
  const cause = chain.findLast((link) => !(link instanceof SyntaxError));
  return `sent an answer that cannot be used (${shorten(cause?.message ?? 'it is not JSON')})`;
}

/** Of the provider's answer, if the library failed on one. An error in the browser's query has none. */
export function statusOf(error: unknown): number | undefined {
  if (!(error instanceof Error || error instanceof Response)) return undefined;
  if ('status' in error && typeof error.status === 'number') return error.status;
  return error instanceof Error ? statusOf(error.cause) : undefined;
}

function whyUnreachable(error: unknown): string {
  const chain = causesOf(error);
  if (chain.some(({ name }) => name === 'TimeoutError'))
    return `did not answer within ${FETCH_TIMEOUT_SECONDS} seconds`;
  return `cannot be reached (${chain.map(codeOf).findLast(Boolean) ?? 'the connection failed'})`;
}

function causesOf(error: unknown): Error[] {
  return error instanceof Error ? [error, ...causesOf(error.cause)] : [];
}

function codeOf(error: Error): string | undefined {
  return 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}

function shorten(text: string): string {
  return text.slice(0, MAX_REASON_LENGTH);
}
