/** Tallygate gave no verdict. A refusal is a verdict, and is returned as a value instead. */
export class TallygateError extends Error {
  override readonly name = 'TallygateError';

  constructor(
    /** `unreachable`: every attempt met a network error, a timeout, 502, 503 or 504. */
    readonly code: 'unreachable' | 'unexpected_answer',
    message: string,
    options?: { cause: unknown },
  ) {
    super(message, options);
  }
}
