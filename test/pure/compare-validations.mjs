// Run by quick-validation.test.ts in a process of its own, because Jest cannot load Nest.
import 'reflect-metadata';
import assert from 'node:assert/strict';
import fc from 'fast-check';
import { NestedField } from '../../dist/src/http/input/fields.js';
import { acceptQuickly, QuicklyValidated } from '../../dist/src/http/input/quick-validation.js';
import { hasInheritedNames } from '../../dist/src/http/input/to-instance.js';
import { validateInFull } from '../../dist/src/http/input/validation.js';
import { ProblemError } from '../../dist/src/http/problems/problem.js';
import { CheckUsage } from '../../dist/src/usage/check.dto.js';
import { Increment, Reserve, Settle } from '../../dist/src/usage/usage.dto.js';

const RUNS = 1500;

const mostly = (usual, odd) => fc.oneof({ arbitrary: usual, weight: 6 }, odd);
const oddName = fc.oneof(fc.constantFrom('requests', 'constructor', 'toString', '', '0'), fc.string());
const oddValue = fc.oneof(
  fc.constantFrom(null, 0, -1, 1.5, '1', '', ' ', 86_401, 2 ** 53 - 1, 2 ** 53, [], [1], {}, true),
  fc.jsonValue({ maxDepth: 2 }),
);
const count = mostly(fc.nat(100_000), oddValue);
const label = mostly(fc.constantFrom('chat', 'export', 'a.b'), oddValue);
const meterName = mostly(fc.constantFrom('tokens', 'images'), oddName);
const FIELDS = {
  amount: count,
  meters: mostly(fc.dictionary(meterName, count, { maxKeys: 3 }), oddValue),
  feature: label,
  ttl_seconds: count,
  entitlement: label,
};
const field = mostly(
  fc.oneof(...Object.entries(FIELDS).map(([name, value]) => fc.tuple(fc.constant(name), value))),
  fc.tuple(oddName, oddValue),
);
const bodies = fc.array(field, { maxLength: 4 }).map((fields) => JSON.stringify(Object.fromEntries(fields)));

function inFull(shape, body) {
  try {
    return validateInFull(shape, JSON.parse(body));
  } catch (error) {
    if (error instanceof ProblemError) return undefined;
    throw error;
  }
}

for (const shape of [Increment, Reserve, Settle, CheckUsage]) {
  let accepted = 0;
  const agree = (body) => {
    const quick = acceptQuickly(shape, JSON.parse(body));
    assert.deepEqual(quick, hasInheritedNames(JSON.parse(body)) ? undefined : inFull(shape, body));
    if (quick && body !== '{}') accepted++;
  };
  fc.assert(fc.property(bodies, agree), { seed: 2028, numRuns: RUNS });
  assert.ok(accepted > RUNS / 20, `${shape.name} accepted only ${accepted} bodies`);
}

class Outer {
  inner;
}
NestedField(Increment)(Outer.prototype, 'inner');
assert.throws(() => QuicklyValidated()(Outer), /Outer.inner needs nestedValidation/);
