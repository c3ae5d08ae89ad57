import type { HoldOrder, SpendOrder } from '../call.js';
import type { Outcome } from '../outcome.js';
import { answerId } from './books.js';
import type { Till } from './till.js';

const REMEMBERED_MS = 24 * 3_600_000;

/** Replays the answer stored under the key, or decides and stores it. Refusals are not stored. */
export function answerOnce(
  till: Till,
  order: SpendOrder | HoldOrder,
  key: string,
  decideAfresh: () => Outcome,
): Outcome {
  const { books, ledger } = till;
  const id = answerId(ledger.tenantId, key);
  const fingerprint = fingerprintOf(order);
  const earlier = books.answers.get(id);
  if (earlier && earlier.expiresAt > ledger.now) {
    if (earlier.fingerprint !== fingerprint) return { refusal: 'idempotency_key_reused' };
    return { body: earlier.body, standing: till.report(order.cost).standing, replayed: true };
  }

  const outcome = decideAfresh();
  if (!outcome.refusal) {
    const expiresAt = ledger.now + REMEMBERED_MS;
    const answer = { tenantId: ledger.tenantId, key, fingerprint, body: outcome.body, expiresAt };
    books.answers.set(id, answer);
    books.newAnswers.push(answer);
  }
  return outcome;
}

/** Of what the call means, not of how it was spelled: `{}` and `{"amount": 1}` are the same payload. */
function fingerprintOf(order: SpendOrder | HoldOrder): string {
  const { amounts, feature = '' } = order.cost;
  const spent = Object.entries(amounts).map(([meter, amount]) => `${meter}=${amount}`);
  return [order.kind === 'hold' ? `hold:${order.ttlSeconds}` : 'spend', spent.sort().join(), feature].join(
    ' ',
  );
}
