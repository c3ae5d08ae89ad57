import fc from 'fast-check';
import { emptyCounters, openAccount } from '../../src/limits/account.js';
import { undoMembersUsage } from '../../src/limits/adjustment.js';
import { NO_LIMITS } from '../../src/limits/effective-limits.js';
import { giveBackUnused, roomWhenIdle } from '../../src/limits/estimates.js';
import { leaveParent, limitsOfMember } from '../../src/limits/members.js';
import { readRates } from '../../src/limits/rate-limit-reading.js';
import { addHeld, freeReservation } from '../../src/limits/reservations.js';
import { admit, charge } from '../../src/limits/spending.js';
import { forAll } from './property.js';

const NOW = Date.parse('2027-01-10T00:00:00Z');
const upTo = (max) => fc.integer({ min: 1, max });
const newTenant = () => ({
  account: openAccount({ timezone: 'UTC', anchorDay: 1, anchorSecond: 0, anchorMonth: 1 }, NOW),
  tenantLimits: { ...NO_LIMITS, monthly_usage_limit: null },
});
const newMember = (uid, parent_uid, limits = NO_LIMITS) => ({
  uid,
  parent_uid,
  limits,
  counters: emptyCounters(),
});

describe('the limits in force', () => {
  const common = { name: fc.constantFrom('a', 'b', 'c'), meter: fc.constantFrom('requests', 'tokens') };
  const quota = fc.record({ ...common, period: fc.constantFrom('day', 'month'), limit: fc.option(upTo(3)) });
  const rate = fc.record({
    ...common,
    algorithm: fc.constant('token_bucket'),
    window_seconds: upTo(2),
    limit: upTo(3),
    burst: fc.option(upTo(3), { nil: undefined }),
  });
  const list = fc.uniqueArray(fc.oneof(quota, rate), { selector: ({ name }) => name });
  const asLimits = (all) => ({
    quotas: all.filter(({ period }) => period),
    rate_limits: all.filter(({ period }) => !period),
  });
  const holds = (limit, other) =>
    ['meter', 'period', 'window_seconds'].every((field) => limit[field] === other[field]) &&
    (limit.limit ?? Infinity) <= (other.limit ?? Infinity) &&
    (limit.burst ?? limit.limit ?? Infinity) <= (other.burst ?? other.limit ?? Infinity);

  test('are never looser than those of the plan and the operator, whatever the tenant set', () => {
    const cases = { defaults: list, own: list, byTenant: fc.subarray(['a', 'b', 'c']) };
    const check = ({ defaults, own, byTenant }) => {
      const { limits, fixedLimits } = limitsOfMember(
        { kind: 'user', own_limits: asLimits(own), set_by_tenant: { limits: byTenant } },
        { member_defaults: [{ kind: 'user', ...asLimits(defaults) }] },
      );
      const operators = own.filter(({ name }) => !byTenant.includes(name));
      const plans = defaults.filter(({ name }) => !operators.some((limit) => limit.name === name));
      const inForce = [...limits.quotas, ...limits.rate_limits];
      const lost = [...plans, ...own].filter((other) => !inForce.some((limit) => holds(limit, other)));
      expect(lost).toEqual([]);
      expect(fixedLimits).toEqual(asLimits([...plans, ...operators]));
    };
    forAll(cases, check, 1000);
  });
});

test('a refund lowers no ancestor by more than it was charged for that member', () => {
  const levels = [
    ['research', 'sales'],
    ['search', 'vision'],
    ['ada', 'bob'],
  ];
  const step = fc.record({
    action: fc.constantFrom('spend', 'spend', 'refund', 'move'),
    level: fc.constantFrom(1, 2, 2),
    which: fc.nat(1),
    amount: upTo(9),
  });
  const check = ({ steps }) => {
    const tenant = newTenant();
    const members = new Map(
      levels.flatMap((ids, level) => ids.map((id) => [id, newMember(id, levels[level - 1]?.[0])])),
    );
    const chainOf = (member) => (member ? [member, ...chainOf(members.get(member.parent_uid))] : []);
    const charged = {};
    for (const { action, level, which, amount } of steps) {
      const member = members.get(levels[level][which]);
      const chain = chainOf(member);
      if (action === 'move') {
        member.parent_uid = levels[level - 1].find((id) => id !== member.parent_uid);
        leaveParent(member.counters);
        continue;
      }
      const payer = { ...tenant, members: chain };
      if (action === 'spend') charge(payer, 'requests', amount);
      const changes =
        action === 'spend'
          ? chain.map(() => amount)
          : undoMembersUsage(payer, 'requests', amount).map((lowered) => -lowered);
      for (const [above, ancestor] of chain.entries())
        for (const below of chain.slice(0, above + 1)) {
          const pair = `${ancestor.uid} for ${below.uid}`;
          charged[pair] = (charged[pair] ?? 0) + changes[above];
        }
      expect(Object.entries(charged).filter(([, units]) => units < 0)).toEqual([]);
      for (const { uid, counters } of chain)
        expect(counters.month.used.requests ?? 0).toBe(charged[`${uid} for ${uid}`]);
    }
  };
  forAll({ steps: fc.array(step, { minLength: 10, maxLength: 30 }) }, check, 300);
});

describe('a colleague’s open reservation', () => {
  const pace = { name: 'pace', meter: 'tokens', algorithm: 'token_bucket', limit: 600, window_seconds: 60 };
  function besideColleague() {
    const tenant = newTenant();
    addHeld({ ...tenant, members: [newMember('bob')] }, { tokens: 5000 });
    return { ...tenant, members: [newMember('ada', undefined, { quotas: [], rate_limits: [pace] })] };
  }

  test('promises no room in a member’s rate limit', () => {
    const ada = besideColleague();
    admit(ada, { amounts: { tokens: 500 } }, NOW);
    expect(roomWhenIdle(ada, readRates(ada, NOW)[0])).toBe(100);
  });

  test('keeps nothing of a member’s unused estimate from coming back', () => {
    const ada = besideColleague();
    const [estimate, slots, later] = [{ tokens: 300 }, [], NOW + 20_000];
    admit(ada, { amounts: estimate }, NOW, 'proxied', slots);
    addHeld(ada, estimate);
    admit(ada, { amounts: { tokens: 300 } }, NOW);
    const alone = structuredClone(ada);
    alone.account.counters.held = { ...estimate };
    const [room, roomAlone] = [ada, alone].map((payer) => {
      freeReservation(payer, estimate);
      giveBackUnused(payer, { at: NOW, slots }, estimate, { tokens: 0 }, later);
      return readRates(payer, later)[0].room;
    });
    expect(room).toBe(roomAlone);
  });
});
