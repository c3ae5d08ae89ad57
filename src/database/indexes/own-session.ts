import type pg from 'pg';
import type { DataSource } from 'typeorm';
import { createClient } from '../data-source.js';

/** A role's defaults suit short statements. `transaction_timeout` exists from PostgreSQL 17. */
const BEGIN_WITHOUT_TIMEOUTS = `
  BEGIN ISOLATION LEVEL READ COMMITTED;
  SET statement_timeout = 0; SET lock_timeout = 0; SET idle_in_transaction_session_timeout = 0;
  SELECT set_config(name, '0', false) FROM pg_settings WHERE name = 'transaction_timeout'`;

/** Sync would commit a statement that stands alone. COMMIT does so too, but warns unless BEGIN came first. */
const COMMIT_WITHOUT_SYNC = ['BEGIN', 'COMMIT'];

/** Runs and commits a statement that returns no rows. Await each; after a failure, all others fail. */
export type Execute = (statement: string) => Promise<void>;

/**
 * Runs `work` in a server session with no timeouts, if it gets the advisory lock named `lockName`. The session is
 * ours alone even behind a transaction pooler, and ends with `work` or on `stopping`, taking its lock and settings along.
 */
export async function inOwnSession(
  dataSource: DataSource,
  { lockName, stopping }: { lockName: string; stopping: AbortSignal },
  work: (execute: Execute) => Promise<void>,
): Promise<void> {
  const client = createClient(dataSource);
  const hangUp = (): void => void client.connection.stream.destroy();
  stopping.addEventListener('abort', hangUp);
  try {
    stopping.throwIfAborted();
    await client.connect();
    await client.query(BEGIN_WITHOUT_TIMEOUTS);
    const { rows } = await client.query<{ is_ours: boolean }>(
      'SELECT pg_try_advisory_lock(hashtextextended($1, 0)) AS is_ours',
      [lockName],
    );
    if (!rows[0]?.is_ours) return;
    const exchange = client.query(new EndlessExchange(client.connection));
    await exchange.send(['COMMIT']);
    await work((statement) => exchange.send([statement, ...COMMIT_WITHOUT_SYNC]));
  } catch (error) {
    if (!stopping.aborted) throw error;
  } finally {
    stopping.removeEventListener('abort', hangUp);
    hangUp();
  }
}

/**
 * A pooler takes its connection back when the server reports that it is idle, which the server does only in answer to
 * Sync. This sends Flush instead, so the pooler keeps the connection for us, and closes it when we hang up.
 */
class EndlessExchange implements pg.Submittable {
  private pending?: { unanswered: number; resolve: () => void; reject: (error: Error) => void };
  private failure?: Error;

  constructor(private readonly connection: pg.Connection) {}

  send(statements: string[]): Promise<void> {
    if (this.failure) return Promise.reject(this.failure);
    return new Promise((resolve, reject) => {
      this.pending = { unanswered: statements.length, resolve, reject };
      for (const text of statements) {
        this.connection.parse({ name: '', text, types: [] }, true);
        this.connection.bind({}, true);
        this.connection.execute({}, true);
      }
      this.connection.flush();
    });
  }

  // The rest is called by `pg`.

  submit(): void {}

  handleCommandComplete(): void {
    if (this.pending && --this.pending.unanswered === 0) this.pending.resolve();
  }

  handleError(error: Error): void {
    this.failure ??= error;
    this.pending?.reject(error);
  }
}
