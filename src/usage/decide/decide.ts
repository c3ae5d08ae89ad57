import type { KeyGrant } from '../../auth/keys/key-grant.js';
import { MAX_OPEN_HOLDS } from '../../limits/holds.js';
import { admit, unknownMeter } from '../../limits/spending.js';
import type { Call, HoldOrder, SpendOrder } from '../call.js';
import type { Outcome } from '../outcome.js';
import type { Books } from './books.js';
import { answerOnce } from './idempotency.js';
import { openHold, release, settle } from './reservations.js';
import { Till } from './till.js';

/** Decides one call and enters it in the books. It does no I/O and reads no clock. */
export function decide(books: Books, { tenantId, key: presented, order }: Call): Outcome {
  const ledger = books.ledgers.get(tenantId);
  const key = ledger && presented && books.confirm(presented, ledger);
  if (!ledger || (presented && !key)) return { refusal: 'key_invalid' };
  if (presented && ledger.isSuspended) return { refusal: 'tenant_suspended' };

  const till = new Till(books, ledger, key);
  switch (order.kind) {
    case 'read':
      return till.report();
    case 'settle':
      return settle(till, order);
    case 'release':
      return release(till, order);
    case 'spend':
    case 'hold':
      if (!key) return { refusal: 'key_invalid' };
      if (order.idempotencyKey === undefined) return spendOrHold(till, key, order);
      return answerOnce(till, order, order.idempotencyKey, () => spendOrHold(till, key, order));
  }
}

function spendOrHold(till: Till, key: KeyGrant, order: SpendOrder | HoldOrder): Outcome {
  const { payer, ledger } = till;
  const { cost, conditions } = order;
  if (conditions && conditions.catalogVersion !== ledger.catalogVersion)
    return { refusal: 'catalog_changed' };
  if (conditions?.plans?.includes(ledger.planName) === false)
    return { refusal: 'plan_not_allowed', planName: ledger.planName };
  const meter = unknownMeter(payer, cost.amounts);
  if (meter !== undefined) return { refusal: 'meter_not_in_plan', meter };
  if (order.kind === 'hold' && (ledger.account.holds?.count ?? 0) >= MAX_OPEN_HOLDS)
    return { refusal: 'too_many_holds' };

  const violations = admit(payer, cost, ledger.now, order.kind === 'hold');
  if (violations.length > 0)
    return { refusal: 'over_limit', violations, standing: till.report(cost).standing };
  if (order.kind === 'hold') return openHold(till, key, order);
  till.charge(key.id, cost);
  return till.report(cost);
}
