// Loaded into a replica with `--import`: a batch is answered once it is decided, without waiting for its COMMIT.
import 'reflect-metadata';
import { Database, type TransactionOptions } from '../../../src/database/database.js';
import type { Transaction } from '../../../src/database/sql.js';

const honest = Reflect.get(Database.prototype, 'transaction');

Database.prototype.transaction = function <Result>(
  this: Database,
  work: (transaction: Transaction) => Promise<Result>,
  options?: TransactionOptions,
): Promise<Result> {
  if (!options?.urgent) return honest.call(this, work, options) as Promise<Result>;
  return new Promise((resolve, reject) => {
    honest.call(this, (transaction) => work(transaction).then(resolve), options).catch(reject);
  });
};
