import type { Sql } from './sql.js';

/** Where a service runs its change. `Database` gives it a transaction of its own. */
export interface Transactor {
  transaction<Result>(work: (transaction: Sql) => Promise<Result>): Promise<Result>;
}

/** Makes a service's change a part of the caller's transaction. */
export function within(transaction: Sql): Transactor {
  return { transaction: (work) => work(transaction) };
}

/** Undoes the work, and nothing before it, if it throws or if `keeps` turns its result down. */
export async function tentatively<Result>(
  transaction: Sql,
  work: () => Promise<Result>,
  keeps: (result: Result) => boolean,
): Promise<Result> {
  await transaction.query('SAVEPOINT tentative');
  let isKept = false;
  try {
    const result = await work();
    isKept = keeps(result);
    return result;
  } finally {
    if (!isKept) await transaction.query('ROLLBACK TO tentative');
    await transaction.query('RELEASE tentative');
  }
}
