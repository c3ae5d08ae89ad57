import type pg from 'pg';
import { DatabaseUnavailable } from '../database-errors.js';

/**
 * When a worker does not confirm its part of a COMMIT, Citus may only warn and report success. What the worker has
 * then is unknown, or hidden until recovery, so the change must not be acknowledged.
 */
export async function confirmCommit(client: pg.Client, commit: () => Promise<unknown>): Promise<void> {
  let doubt: string | undefined;
  const listen = ({ message, file }: { message?: string; file?: string }): void => {
    if (file === 'remote_transaction.c' || file === 'remote_commands.c') doubt = message;
  };
  client.on('notice', listen);
  try {
    await commit();
  } finally {
    client.off('notice', listen);
  }
  if (doubt !== undefined) throw new DatabaseUnavailable(`A worker did not confirm the COMMIT: ${doubt}`);
}
