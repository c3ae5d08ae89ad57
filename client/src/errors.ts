/** Tallygate gave no verdict. A refusal is a verdict, and is returned as a value instead. */
export class TallygateError extends Error {
  override readonly name = 'TallygateError';

  constructor(
    /**
     * `unreachable`: every attempt met a network error, a timeout, 502, 503 or 504, or found no room in a batch.
     * `token_refused`: the client's own token is wrong, revoked, or of a role that may not do this.
     */
    readonly code: 'unreachable' | 'unexpected_answer' | 'token_refused',
    message: string,
    options?: { cause: unknown },
  ) {
    super(message, options);
  }
}
