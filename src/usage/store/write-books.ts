import { prepared, type Transaction } from '../../database/sql.js';
import { MAX_AMOUNT } from '../../limits/amounts.js';
import type { Books } from '../decide/books.js';
import { storeAccount } from './account-row.js';
import { UPDATE_ACCOUNTS } from './accounts.repository.js';
import { writeAnswers } from './answers.repository.js';
import { writeHolds } from './holds.repository.js';
import { writeKeyTallies } from './key-tallies.repository.js';

/** All that a usual batch writes. */
const WRITE_ACCOUNTS_AND_HISTORY = prepared(`
  WITH accounts AS (${UPDATE_ACCOUNTS})
  INSERT INTO usage_history AS history
    (tenant_id, day_start, meter, feature, key_id, period_start, amount, credited, overage, overrun)
  SELECT tenant, from_epoch_ms(day), meter, feature, key, from_epoch_ms(period), amount, credited, overage, overrun
  FROM json_to_recordset($2) AS line (tenant uuid, day bigint, meter text, feature text, key uuid, period bigint,
    amount bigint, credited bigint, overage bigint, overrun bigint)
  ON CONFLICT (tenant_id, day_start, meter, feature, key_id, period_start) DO UPDATE
    SET amount = history.amount + excluded.amount, credited = history.credited + excluded.credited,
      overage = history.overage + excluded.overage, overrun = least(history.overrun + excluded.overrun, ${MAX_AMOUNT})`);

/** Writes what the batch changed, as the transaction's last act. A batch of refusals writes nothing. */
export function writeBooks(transaction: Transaction, books: Books): void {
  const accounts: object[] = [];
  const lines: object[] = [];
  for (const { tenantId: tenant, account, history, isChanged } of books.ledgers.values()) {
    if (!isChanged) continue;
    accounts.push(storeAccount(tenant, account));
    const period = account.period.start;
    const day = Math.max(account.today.start, period);
    for (const { meter, feature, keyId: key, amount, credited, overage, overrun } of history) {
      lines.push({ tenant, day, meter, feature, key, period, amount, credited, overage, overrun });
    }
  }
  if (accounts.length === 0) return;

  if (books.changedKeyTallies.size > 0) writeKeyTallies(transaction, [...books.changedKeyTallies]);
  if (books.changedHolds.size > 0) writeHolds(transaction, [...books.changedHolds]);
  if (books.newAnswers.length > 0) writeAnswers(transaction, books.newAnswers);
  transaction.endWith(WRITE_ACCOUNTS_AND_HISTORY, [JSON.stringify(accounts), JSON.stringify(lines)]);
}
