import type { Schemas } from './api.js';
import { TallygateError } from './errors.js';

export type Problem = Schemas['Problem'];

export interface Accepted<Data> {
  ok: true;
  data: Data;
  /** The limit headers, named in lower case. */
  headers: Record<string, string>;
}

export interface Refusal {
  ok: false;
  problem: Problem;
  /** The limit headers, `retry-after` and `www-authenticate`, named in lower case. */
  headers: Record<string, string>;
}

export type Outcome<Data> = Accepted<Data> | Refusal;

const RELAYED_HEADER = /^(x-ratelimit-.+|ratelimit(-policy)?|x-quota-warning|retry-after|www-authenticate)$/;

export function randomId(): string {
  // Browsers keep `randomUUID` from pages served over plain HTTP.
  return crypto.getRandomValues(new Uint32Array(4)).join('-');
}

/** A refusal decided here, in the shape that the server gives its own. */
export function localRefusal(
  fields: Pick<Problem, 'status' | 'title' | 'code' | 'detail'>,
  headers: Refusal['headers'] = {},
): Refusal {
  const problem = { type: `urn:tallygate:problem:${fields.code}`, ...fields, request_id: randomId() };
  return { ok: false, problem, headers };
}

export function parseObject(text: string): object | undefined {
  try {
    const value: unknown = JSON.parse(text);
    return typeof value === 'object' && value !== null ? value : undefined;
  } catch {
    return undefined;
  }
}

/** What openapi-fetch resolves with when it is asked for text. */
export interface TextAnswer {
  data?: string;
  error?: unknown;
  response: Response;
}

export function relayedHeaders(all: Iterable<[string, string]>): Record<string, string> {
  const headers: Record<string, string> = {};
  for (const [name, value] of all) if (RELAYED_HEADER.test(name)) headers[name] = value;
  return headers;
}

/** Anything but Tallygate's own refusal is no verdict, and throws. */
export function toRefusal(status: number, body: unknown, headers: Refusal['headers']): Refusal {
  const problem = body as Partial<Problem> | null | undefined;
  if (status < 500 && problem?.status === status && typeof problem.code === 'string') {
    return { ok: false, problem: problem as Problem, headers };
  }
  throw unexpectedAnswer(status, body);
}

export function unexpectedAnswer(status: number, body: unknown): TallygateError {
  const message = `The answer (${status}) is not a verdict from Tallygate. Check the url and the server's log.`;
  return new TallygateError('unexpected_answer', message, { cause: body });
}

/** `proof` is a field of the expected body: a 200 from some other server must not pass for a charge. */
export function toOutcome<Data>({ data, error, response }: TextAnswer, proof?: keyof Data): Outcome<Data> {
  const headers = relayedHeaders(response.headers);
  const body = parseObject(data ?? '');
  const isExpected =
    proof === undefined ? response.status === 204 : response.ok && body !== undefined && proof in body;
  return isExpected ? { ok: true, data: body as Data, headers } : toRefusal(response.status, error, headers);
}
