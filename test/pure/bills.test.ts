import fc from 'fast-check';
import { billOf, highestCost } from '../../src/limits/pricing.js';
import { forAll } from './property.js';

/** Prices are made from whole ten-thousandths, so that the sums below need no decimals. */
const textOf = (parts) => `${Math.floor(parts / 10_000)}.${String(parts % 10_000).padStart(4, '0')}`;
const parts = fc.integer({ min: 0, max: 50_000 });
const tier = fc.record({ size: fc.integer({ min: 1, max: 20 }), unit: parts, flat: parts });
const prices = fc.record({
  model: fc.constantFrom('graduated', 'volume', 'package'),
  tiers: fc.array(tier, { minLength: 1, maxLength: 4 }),
});
const quantity = fc.integer({ min: 0, max: 90 });
const currency = fc.constantFrom(['usd', 100], ['JPY', 10_000], ['KWD', 10]);

function priceOf({ model, tiers }) {
  const meter = 'requests';
  if (model === 'package')
    return { meter, model, package: { size: tiers[0].size, price: textOf(tiers[0].unit) } };
  let end = 0;
  return {
    meter,
    model,
    tiers: tiers.map(({ size, unit, flat }, index) => ({
      up_to: index === tiers.length - 1 ? null : (end += size),
      unit_price: textOf(unit),
      flat: textOf(flat),
    })),
  };
}

function unitByUnit({ model, tiers }, units) {
  const tierOfEach = tiers.flatMap((each) => Array(each.size).fill(each));
  const tierOf = (unit) => tierOfEach[unit] ?? tiers.at(-1);
  const entered = new Set();
  let sum = 0;
  for (let unit = 0; unit < units; unit++) {
    if (model === 'package') {
      if (unit % tiers[0].size === 0) sum += tiers[0].unit;
      continue;
    }
    const applied = tierOf(model === 'volume' ? units - 1 : unit);
    sum += applied.unit + (entered.has(applied) ? 0 : applied.flat);
    entered.add(applied);
  }
  return sum;
}

const smallestUnitsOf = (amount) => Number(amount.replace('.', ''));
const roundedTo = (step, sum) => Math.floor((sum + step / 2) / step);

test('each model costs what its units cost one by one, rounded once, with the fee and up to the minimum', () => {
  forAll({ prices, quantity, currency, fee: parts, minimum: parts }, (given) => {
    const [code, step] = given.currency;
    const pricing = {
      currency: code,
      fee: textOf(given.fee),
      minimum: textOf(20 * given.minimum),
      meters: [priceOf(given.prices)],
    };
    const { lines, total } = billOf(pricing, () => given.quantity);
    const sum = roundedTo(step, given.fee) + roundedTo(step, unitByUnit(given.prices, given.quantity));
    expect(smallestUnitsOf(total)).toBe(Math.max(sum, roundedTo(step, 20 * given.minimum)));
    expect(lines.reduce((all, { amount }) => all + smallestUnitsOf(amount), 0)).toBe(smallestUnitsOf(total));
  });
});

test('a cap costs at most what the most expensive quantity under it costs', () => {
  forAll({ prices, quantity }, (given) => {
    const costs = Array.from({ length: given.quantity + 1 }, (_, units) => unitByUnit(given.prices, units));
    const most = highestCost(priceOf(given.prices), 'USD', given.quantity);
    expect(smallestUnitsOf(most)).toBe(roundedTo(100, Math.max(...costs)));
  });
});

test.each([
  ['1.005', 1, '1.01'],
  ['0.004999999999', 1, '0.00'],
  ['0.000000000001', 5_000_000_000, '0.01'],
  ['999999999999999.99', Number.MAX_SAFE_INTEGER, '9007199254740990909928007452590.09'],
])('%s times %i is %s, which a float would not say', (unit_price, units, total) => {
  const meters = [{ meter: 'requests', model: 'volume', tiers: [{ up_to: null, unit_price }] }];
  expect(billOf({ currency: 'USD', meters }, () => units).total).toBe(total);
});
