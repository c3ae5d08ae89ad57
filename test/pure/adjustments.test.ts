import fc from 'fast-check';
import { openAccount } from '../../src/limits/account.js';
import { undoUsage } from '../../src/limits/adjustment.js';
import { MAX_DRAWS } from '../../src/limits/credit-draws.js';
import { addCredit, removeCredit } from '../../src/limits/funding.js';
import { chargeable } from '../../src/limits/reservations.js';
import { charge } from '../../src/limits/spending.js';
import { spreadUndone } from '../../src/stripe/overage/undone-overage.js';
import { forAll } from './property.js';

const NOW = Date.parse('2027-01-10T00:00:00Z');
const sum = (amounts) => amounts.reduce((total, amount) => total + amount, 0);
const grants = fc.array(
  fc.record({
    remaining: fc.integer({ min: 1, max: 9 }),
    expiresAt: fc.constantFrom(null, NOW + 1000, NOW + 2000),
  }),
  { maxLength: 5 },
);

function payerWith(allowance, overage, credits) {
  const account = openAccount({ timezone: 'UTC', anchorDay: 1, anchorSecond: 0, anchorMonth: 1 }, NOW);
  for (const [index, credit] of credits.entries())
    addCredit(account, { id: `grant-${index}`, meter: 'requests', ...credit });
  const limits = { quotas: [], rate_limits: [], overage: [{ meter: 'requests', limit: overage }] };
  return { account, tenantLimits: { ...limits, monthly_usage_limit: allowance } };
}

function spend(payer, amount) {
  const { requests } = chargeable(payer, { requests: amount }, {});
  charge(payer, 'requests', requests);
  return requests;
}

const undo = (payer, amount, now = NOW) => undoUsage(payer, 'requests', amount, now, () => 'new');
const stateOf = ({ account: { counters, credits = [] } }) => ({
  used: counters.month.used.requests ?? 0,
  today: counters.day.used.requests ?? 0,
  credited: counters.month.credited?.requests ?? 0,
  overage: counters.month.overage?.requests ?? 0,
  credits,
});

test('any run of spends and refunds leaves the account as if only their balance had been spent', () => {
  const steps = fc.array(fc.integer({ min: -25, max: 25 }), { maxLength: 20 });
  forAll({ allowance: fc.nat(10), overage: fc.nat(10), grants, steps }, (given) => {
    const fresh = () => payerWith(given.allowance, given.overage, given.grants);
    const payer = fresh();
    let balance = 0;
    for (const step of given.steps) {
      const applied = step >= 0 ? spend(payer, step) : -undo(payer, -step).units;
      if (step < 0) expect(applied).toBe(-Math.min(-step, balance));
      balance += applied;
      const direct = fresh();
      spend(direct, balance);
      expect(stateOf(payer)).toEqual(stateOf(direct));
    }
  });
});

test('whatever the plans, what is billed is within the overage, and a full refund undoes exactly that', () => {
  const step = fc.record({ amount: fc.integer({ min: -25, max: 25 }), isBilled: fc.boolean() });
  forAll({ steps: fc.array(step, { maxLength: 20 }) }, ({ steps }) => {
    const payer = payerWith(5, null, []);
    let billed = 0;
    for (const { amount, isBilled } of steps) {
      payer.tenantLimits.overage[0].stripe_meter_event = isBilled ? 'calls' : undefined;
      const change = amount >= 0 ? charge(payer, 'requests', amount).billed : -undo(payer, -amount).billed;
      if (!isBilled) expect(change).toBeLessThanOrEqual(0);
      billed += change;
      expect(billed).toBeGreaterThanOrEqual(0);
      expect(billed).toBeLessThanOrEqual(stateOf(payer).overage);
    }
    expect(undo(payer, 1000).billed).toBe(billed);
  });
});

test('a full refund restores exactly the grants that are neither voided nor expired', () => {
  forAll({ grants, spent: fc.nat(50), voided: fc.nat(5), later: fc.constantFrom(0, 1000, 2000) }, (given) => {
    const payer = payerWith(3, 5, given.grants);
    const now = NOW + given.later;
    const isLive = ({ id, expiresAt }) => id !== `grant-${given.voided}` && (expiresAt ?? Infinity) > now;
    const expected = structuredClone(stateOf(payer).credits).filter(isLive);
    spend(payer, given.spent);
    removeCredit(payer.account, `grant-${given.voided}`);
    payer.account.credits = payer.account.credits?.filter(isLive);
    undo(payer, 100, now);
    expect(stateOf(payer)).toEqual({ used: 0, today: 0, credited: 0, overage: 0, credits: expected });
  });
});

test('draws are bounded, and the units of forgotten ones still come back', () => {
  const payer = payerWith(0, 0, Array(MAX_DRAWS + 7).fill({ remaining: 1, expiresAt: null }));
  spend(payer, 1000);
  expect(payer.account.counters.month.draws).toHaveLength(MAX_DRAWS);
  expect(undo(payer, 1000)).toMatchObject({ returned: MAX_DRAWS + 7, newGrant: { remaining: 7 } });
});

test('undone overage is spread whole, and touches what Stripe has only when nothing else is left', () => {
  const lines = fc.array(fc.record({ charged: fc.nat(20), beyondRecall: fc.nat(25) }), { maxLength: 4 });
  forAll({ lines, units: fc.nat(60) }, (given) => {
    const all = given.lines.map((line, seq) => ({ ...line, seq, isOfPeriod: true }));
    const shares = spreadUndone(all, given.units);
    const unsent = all.map(({ charged, beyondRecall }) => Math.max(0, charged - beyondRecall));
    const taken = all.map(({ seq }) => shares.get(seq) ?? 0);
    expect(all.filter(({ seq, charged }) => taken[seq] > charged)).toEqual([]);
    expect(sum(taken)).toBe(Math.min(given.units, sum(all.map(({ charged }) => charged))));
    expect(sum(taken.map((units, seq) => Math.min(units, unsent[seq])))).toBe(
      Math.min(given.units, sum(unsent)),
    );
  });
});
