import type { ServerResponse } from 'node:http';

/**
 * Calls back once, with the status that the handler chose: when it ends the answer, or when an answer that it has
 * begun is cut. A client that leaves earlier decides nothing, or hanging up would make the work free.
 */
export function onceAnswered(response: ServerResponse, callback: (status: number) => void): void {
  let isAnswered = false;
  const answered = (): void => {
    if (isAnswered) return;
    isAnswered = true;
    // Leaves the handler the rest of this turn to report its cost.
    setImmediate(callback, response.statusCode);
  };

  // No event tells of an `end` that comes after the client has gone.
  const end = response.end.bind(response) as (...parts: unknown[]) => ServerResponse;
  response.end = (...parts: unknown[]): ServerResponse => {
    const result = end(...parts);
    answered();
    return result;
  };
  response.once('close', () => {
    if (response.headersSent) answered();
  });
}
