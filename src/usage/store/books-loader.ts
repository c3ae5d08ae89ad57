import { Injectable } from '@nestjs/common';
import { KeyDirectory } from '../../auth/keys/key-directory.js';
import type { Sql } from '../../database/sql.js';
import { countsPerKey, resolveTerms } from '../../limits/terms.js';
import { PlanCache } from '../../plans/plan-cache.js';
import type { Call } from '../call.js';
import { answerId, Books, type Spender } from '../decide/books.js';
import { expireHolds } from '../decide/reservations.js';
import { type AccountRow, currentAccount } from './account-row.js';
import { findAnswers } from './answers.repository.js';
import { findExpiredHolds, findHolds, findNextExpiries } from './holds.repository.js';
import { findKeyTallies } from './key-tallies.repository.js';

/**
 * Gathers what some calls need beyond their tenants' rows. For a usual batch that is nothing, and no statement
 * is run. Each read is a statement of its own after the lock, so it sees all that the last holder wrote.
 */
@Injectable()
export class BooksLoader {
  constructor(
    private readonly plans: PlanCache,
    private readonly keys: KeyDirectory,
  ) {}

  async load(sql: Sql, rows: AccountRow[], allCalls: Call[]): Promise<Books> {
    const books = new Books();
    const plans = await this.plans.plansOf(sql, rows);
    for (const row of rows) {
      books.ledgers.set(row.id, {
        tenantId: row.id,
        planName: row.plan_name,
        isSuspended: row.status === 'suspended',
        keyVersion: row.key_version,
        catalogVersion: row.catalog_version,
        now: row.now,
        terms: resolveTerms(plans.get(row.plan_name), row),
        account: currentAccount(row),
        history: [],
        isChanged: false,
      });
    }
    const calls = allCalls.filter(({ tenantId }) => books.ledgers.has(tenantId));
    await this.reloadOutdatedKeys(sql, books, calls);
    const nextExpiries = await loadHolds(sql, books, calls);
    await loadKeyTallies(sql, books, calls);
    await loadAnswers(sql, books, calls);
    expireHolds(books, nextExpiries);
    return books;
  }

  private async reloadOutdatedKeys(sql: Sql, books: Books, calls: Call[]): Promise<void> {
    const digests = new Set<string>();
    for (const { tenantId, key } of calls) {
      if (key && key.keyVersion !== books.ledgers.get(tenantId)?.keyVersion) digests.add(key.digest);
    }
    if (digests.size === 0) return;
    for (const [digest, { key }] of await this.keys.load(sql, digests)) books.reloadedKeys.set(digest, key);
  }
}

/** Returns, for each tenant whose holds were due, when the first of the remaining ones expires. */
async function loadHolds(sql: Sql, books: Books, calls: Call[]): Promise<Map<string, number | null>> {
  const named: { tenantId: string; id: string }[] = [];
  for (const { tenantId, order } of calls) {
    if (order.kind === 'settle' || order.kind === 'release') named.push({ tenantId, id: order.holdId });
  }
  if (named.length > 0) for (const hold of await findHolds(sql, named)) books.holds.set(hold.id, hold);

  const due = [...books.ledgers.values()].filter(
    ({ account, now }) => account.holds && account.holds.firstExpiry <= now,
  );
  const now = due[0]?.now;
  if (now === undefined) return new Map();
  const tenantIds = due.map(({ tenantId }) => tenantId);
  for (const hold of await findExpiredHolds(sql, tenantIds, now)) books.holds.set(hold.id, hold);
  return findNextExpiries(sql, tenantIds, now);
}

async function loadKeyTallies(sql: Sql, books: Books, calls: Call[]): Promise<void> {
  const tenantByAllowance = new Map<string, string>();
  const want = (tenantId: string, { allowanceId, limits }: Spender): void => {
    const ledger = books.ledgers.get(tenantId);
    if (ledger && countsPerKey(ledger.terms, limits)) tenantByAllowance.set(allowanceId, tenantId);
  };
  for (const { tenantId, key } of calls) if (key) want(tenantId, key);
  for (const { tenantId, holder } of books.holds.values()) want(tenantId, holder);
  if (tenantByAllowance.size === 0) return;
  for (const tally of await findKeyTallies(sql, tenantByAllowance))
    books.keyTallies.set(tally.allowanceId, tally);
}

async function loadAnswers(sql: Sql, books: Books, calls: Call[]): Promise<void> {
  const wanted: { tenantId: string; key: string }[] = [];
  for (const { tenantId, order } of calls) {
    const key = order.kind === 'spend' || order.kind === 'hold' ? order.idempotencyKey : undefined;
    if (key !== undefined) wanted.push({ tenantId, key });
  }
  if (wanted.length === 0) return;
  for (const answer of await findAnswers(sql, wanted))
    books.answers.set(answerId(answer.tenantId, answer.key), answer);
}
