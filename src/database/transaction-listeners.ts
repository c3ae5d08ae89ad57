import type { Sql } from './sql.js';

/** Gets the transaction that caused the event, so that what it writes commits with it. It calls no outside service. */
export type TransactionListener<Event> = (transaction: Sql, event: Event) => Promise<void>;

/** Lets a module tell others what happened without knowing of them. */
export class TransactionListeners<Event> {
  private readonly listeners: TransactionListener<Event>[] = [];

  add(listener: TransactionListener<Event>): void {
    this.listeners.push(listener);
  }

  async notify(transaction: Sql, event: Event): Promise<void> {
    for (const listener of this.listeners) await listener(transaction, event);
  }
}
