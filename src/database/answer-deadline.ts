import { DatabaseUnavailable } from './database-errors.js';

export const MAX_ANSWER_WAIT_MS = 4500;
/** A call that has less left before its deadline fails, because it would cut its whole batch's time short. */
export const MIN_TRANSACTION_MS = 1500;

/** By when a call that begins to wait now is owed its answer, on the monotonic clock. */
export function newDeadline(): number {
  return performance.now() + MAX_ANSWER_WAIT_MS;
}

/** Gives a read no more than what is left of its call's wait, so that several waits in a row do not add up. */
export function beforeDeadline<Result>(deadline: number, read: Promise<Result>): Promise<Result> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(
      () => {
        reject(new DatabaseUnavailable(`No answer within ${MAX_ANSWER_WAIT_MS} ms`));
      },
      Math.max(0, deadline - performance.now()),
    );
    void read.then(resolve, reject).finally(() => {
      clearTimeout(timer);
    });
  });
}
