import { TallygateError } from '../errors.js';
import { localRefusal, type Refusal } from '../outcome.js';

/** What a header can carry, and well within the server's limit on their size. */
const SENDABLE = /^[\x20-\x7e\x80-\xff]{1,4096}$/;
/** The same as the server's, in `jwt-lookup.service.ts`. */
const JWT_FORM = /^e[wy][\w-]+\.[\w-]+\.[\w-]*$/;
/** A JWT grows with a person's groups. The server takes 16 KiB for all headers together. */
const MAX_JWT_LENGTH = 15_000;

export function isJwt(key: unknown): boolean {
  return typeof key === 'string' && JWT_FORM.test(key.trim());
}

export function unauthenticated(detail: string): Refusal {
  return localRefusal({ status: 401, title: 'Unauthorized', code: 'unauthenticated', detail });
}

/** A key that cannot be sent is refused here, because failing to send it would look like an outage. */
export function sendableKey(apiKey: unknown): string | Refusal {
  const key = typeof apiKey === 'string' ? apiKey.trim() : '';
  if (SENDABLE.test(key)) return key;
  if (isJwt(key)) {
    const advice = `The token has over ${MAX_JWT_LENGTH} characters. Have its issuer put fewer claims in it.`;
    return key.length <= MAX_JWT_LENGTH ? key : unauthenticated(advice);
  }
  return unauthenticated(
    key === '' ? 'Send your API key.' : 'The API key is malformed. Check that it was copied whole.',
  );
}

/** The application's own credential. */
export class Token {
  // Unlike a `private` field, this one is not printed with the object that holds it.
  readonly #secret: string;

  constructor(
    private readonly option: string,
    secret: unknown,
  ) {
    this.#secret = typeof secret === 'string' ? secret.trim() : '';
    // Left to `fetch`, the error would quote the token.
    if (!SENDABLE.test(this.#secret)) throw new TypeError(`Tallygate: ${option} is empty or malformed.`);
  }

  headers(): Record<string, string> {
    return { authorization: `Bearer ${this.#secret}` };
  }

  /** An error's cause is logged, and a server that is not Tallygate may echo the request's headers. */
  withheldFrom(body: unknown): unknown {
    const quoted = JSON.stringify(this.#secret).slice(1, -1);
    return JSON.stringify(body ?? '').includes(quoted) ? undefined : body;
  }

  /** Thrown and not returned, so that nobody relays it to a user as a verdict on that user. */
  assertAccepted({ problem }: Refusal): void {
    if (problem.code !== 'unauthenticated' && problem.code !== 'forbidden') return;
    const reason = problem.code === 'forbidden' ? 'its role may not do this' : 'it is wrong or revoked';
    throw new TallygateError('token_refused', `Tallygate refused the ${this.option}: ${reason}.`, {
      cause: problem,
    });
  }
}
