import { DatabaseUnavailable } from './database-errors.js';

export const MAX_ANSWER_WAIT_MS = 4500;

/** Gives a read no more than what is left of its call's wait, so that several waits in a row do not add up. */
export function beforeDeadline<Result>(askedAt: number, read: Promise<Result>): Promise<Result> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(
      () => {
        reject(new DatabaseUnavailable(`No answer within ${MAX_ANSWER_WAIT_MS} ms`));
      },
      Math.max(0, askedAt + MAX_ANSWER_WAIT_MS - performance.now()),
    );
    void read.then(resolve, reject).finally(() => {
      clearTimeout(timer);
    });
  });
}
