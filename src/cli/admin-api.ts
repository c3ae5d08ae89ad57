import { request } from 'undici';
import { loadAdminApiSettings } from '../settings/load-settings.js';
import { baseUrl } from '../settings/setting-formats.js';
import { messageOf, SetupError } from '../settings/setup-error.js';
import { createOutgoingAgent } from '../http/outgoing/outgoing-agent.js';
import type { FieldError } from '../http/problems/problem.js';

/** Longer than the server gives itself. */
const TIMEOUT_MS = 90_000;

export class InvalidRequest extends SetupError {
  constructor(readonly errors: FieldError[]) {
    super(errors.map(({ field, message }) => `${field} ${message}`).join('; '));
  }
}

interface ProblemBody {
  code?: string;
  detail?: string;
  errors?: FieldError[];
}

/** A `GET`, or with a body a `POST`. It follows no redirect, which would take the token elsewhere. */
export async function callAdminApi<Answer>(
  url: string | undefined,
  path: string,
  body?: object,
): Promise<Answer> {
  const { token, port, outgoingProxy } = loadAdminApiSettings();
  const base = checkedUrl(url ?? `http://127.0.0.1:${port}`);
  const dispatcher = createOutgoingAgent(outgoingProxy);
  let status: number, text: string;
  try {
    const response = await request(base + path, {
      dispatcher,
      method: body ? 'POST' : 'GET',
      headers: { authorization: `Bearer ${token}`, ...(body && { 'content-type': 'application/json' }) },
      body: body && JSON.stringify(body),
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    status = response.statusCode;
    text = await response.body.text();
  } catch (error) {
    throw new SetupError(
      `No answer from ${base}: ${messageOf(error)}. Check --url. It is safe to run this again.`,
    );
  } finally {
    await dispatcher.destroy();
  }
  const answer = objectIn(text);
  if (
    status === 200 &&
    answer &&
    ['changes', 'configuration', 'findings', 'results'].some((name) => name in answer)
  )
    return answer as Answer;
  throw failureOf(base, status, answer ?? {});
}

function checkedUrl(url: string): string {
  try {
    return baseUrl(url);
  } catch (error) {
    throw new SetupError(`--url ${messageOf(error)}`);
  }
}

function objectIn(text: string): object | undefined {
  try {
    const value: unknown = JSON.parse(text);
    return typeof value === 'object' && value !== null ? value : undefined;
  } catch {
    return undefined;
  }
}

/** What is not one of our problems is not shown: another server may repeat the request, secrets and all. */
function failureOf(base: string, status: number, { code, detail, errors }: ProblemBody): SetupError {
  if (code === 'invalid_request' && errors) return new InvalidRequest(errors);
  if (code === 'unauthenticated') return new SetupError(`${base} does not know this ADMIN_TOKEN.`);
  if (code && detail && code !== 'not_found') return new SetupError(`${base} answered ${status}: ${detail}`);
  return new SetupError(
    `${base} answered ${status}, and not as Tallygate would. Check --url, and that the server is as new as this command.`,
  );
}
