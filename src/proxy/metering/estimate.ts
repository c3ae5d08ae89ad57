const BYTES_PER_TOKEN = 4;
const DEFAULT_ANSWER_TOKENS = 1024;
/** An image, sound or file costs by what it shows, not by the length of its base64. */
const TOKENS_PER_ATTACHMENT = 1000;
const ATTACHMENT = /^(data:[^,]{0,100};base64,)?[A-Za-z0-9+/]{1000}/;
const ATTACHMENT_MEMBERS = new Set(['data', 'url', 'image_url', 'file_data', 'result']);
/** Keeps products of the tenant's numbers exact. */
const MAX_TOKENS = 1e12;

export interface Estimate {
  prompt: number;
  /** The largest that was asked for. */
  answer: number;
}

export function estimate(request: Record<string, unknown>, path: string): Estimate {
  const caps = [request.max_tokens, request.max_completion_tokens, request.max_output_tokens];
  const writesText = /\/(completions|responses|messages|complete)\/*$/i.test(path) || 'messages' in request;
  const each = largest(caps) || (writesText ? DEFAULT_ANSWER_TOKENS : 0);
  const answers = largest([request.n, request.best_of]) || 1;
  return { prompt: Math.max(1, tokensIn(textBytes(request))), answer: Math.min(each * answers, MAX_TOKENS) };
}

export function tokensIn(bytes: number): number {
  return Math.ceil(bytes / BYTES_PER_TOKEN);
}

/** The size of the text in a JSON value, which may be nested deeper than the call stack allows. */
export function textBytes(root: unknown): number {
  let bytes = 0;
  const pending = [root];
  while (pending.length > 0) {
    const value = pending.pop();
    if (typeof value === 'string') {
      bytes += Buffer.byteLength(value);
    } else if (Array.isArray(value)) {
      for (const item of value as unknown[]) {
        // A list of numbers is a prompt that is already split into tokens.
        if (typeof item === 'number') bytes += BYTES_PER_TOKEN;
        else pending.push(item);
      }
    } else if (typeof value === 'object' && value !== null) {
      for (const [name, member] of Object.entries(value)) {
        if (ATTACHMENT_MEMBERS.has(name) && typeof member === 'string' && ATTACHMENT.test(member))
          bytes += TOKENS_PER_ATTACHMENT * BYTES_PER_TOKEN;
        else pending.push(member);
      }
    }
  }
  return bytes;
}

/** Some servers accept numbers in quotes. */
function largest(values: unknown[]): number {
  const numbers = values.map((value) =>
    typeof value === 'number' || typeof value === 'string' ? Number(value) : 0,
  );
  return Math.ceil(Math.max(0, ...numbers.filter((number) => number > 0)));
}
