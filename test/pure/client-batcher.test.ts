import { setImmediate as nextTurn } from 'node:timers/promises';
import fc from 'fast-check';
import { Batcher } from '../../client/src/batch/batcher.js';

const AMPLE = {
  callsPerBatch: 1000,
  bytesPerBatch: 1000,
  batchesInFlight: 1,
  waitingCalls: 1000,
  waitingBytes: 1000,
  waitMs: 1000,
};

/** A server that answers when told to, and turns down a whole batch for one call marked `!`. */
function startBatcher(bounds) {
  const world = { now: 0, sent: [], flying: [], mostFlying: 0, ends: new Map(), batcher: undefined };
  const send = (calls) =>
    new Promise((resolve, reject) => {
      const batch = { calls, at: world.now, isSplit: calls.length > 1 && calls.join().includes('!') };
      const land = (isLost) => {
        if (batch.isSplit) resolve('split');
        else if (isLost) reject(new Error('lost'));
        else resolve(calls.map((call) => `answer to ${call}`));
      };
      world.sent.push(batch);
      world.mostFlying = Math.max(world.mostFlying, world.flying.push(land));
    });
  world.batcher = new Batcher(send, bounds, () => world.now);
  const submit = (call) =>
    world.batcher.submit(call).then(
      (result) => world.ends.set(call, result),
      (error) => world.ends.set(call, error.code ?? error.message),
    );
  const land = (index = 0, isLost = false) => {
    world.flying.splice(index % world.flying.length, 1)[0]?.(isLost);
    return nextTurn();
  };
  return { world, submit, land };
}

const bytesOf = (calls) => Buffer.byteLength(calls.map((call) => `${call},`).join(''));

test('a lone call leaves with no timer, and what arrives meanwhile forms the next batch', async () => {
  const { world, submit, land } = startBatcher(AMPLE);
  submit('a');
  await Promise.resolve();
  expect(world.sent).toMatchObject([{ calls: ['a'] }]);
  for (const call of ['b', 'c', 'd']) {
    submit(call);
    await nextTurn();
  }
  await land();
  expect(world.sent).toMatchObject([{ calls: ['a'] }, { calls: ['b', 'c', 'd'] }]);
});

test.each([
  ['calls', { waitingCalls: 2 }],
  ['bytes', { waitingBytes: 4 }],
])('a queue that is full of %s turns calls away at once, until it has room', async (_bound, bound) => {
  const { world, submit, land } = startBatcher({ ...AMPLE, ...bound });
  ['a', 'b', 'c'].forEach(submit);
  await nextTurn();
  expect([...world.ends]).toEqual([['c', 'unreachable']]);
  ['d', 'e'].forEach(submit);
  await land();
  expect(world.sent).toMatchObject([{ calls: ['a', 'b'] }, { calls: ['d', 'e'] }]);
});

test('every call ends with its own answer or an error, is decided at most once, and keeps the bounds', () => {
  const upTo = (max) => fc.integer({ min: 1, max });
  const anyBounds = fc.record({
    callsPerBatch: upTo(8),
    bytesPerBatch: upTo(80),
    batchesInFlight: upTo(3),
    waitingCalls: upTo(40),
    waitingBytes: upTo(400),
    waitMs: upTo(30),
  });
  const anyStep = fc.record({
    arrivals: fc.array(fc.constantFrom('', 'text', '鍵鍵鍵', '🔑', '!'), { maxLength: 9 }),
    elapsedMs: fc.nat(10),
    landing: fc.option(fc.tuple(fc.nat(2), fc.boolean())),
  });

  const property = fc.asyncProperty(anyBounds, fc.array(anyStep), async (bounds, steps) => {
    const { world, submit, land } = startBatcher(bounds);
    const arrivedAt = new Map();
    for (const { arrivals, elapsedMs, landing } of steps) {
      for (const text of arrivals) {
        const call = `${arrivedAt.size}${text}`;
        arrivedAt.set(call, world.now);
        submit(call);
      }
      await nextTurn();
      world.now += elapsedMs;
      if (landing) await land(...landing);
    }
    while (world.flying.length > 0) await land();

    expect(world.mostFlying).toBeLessThanOrEqual(bounds.batchesInFlight);
    for (const { calls, at } of world.sent) {
      expect(calls.length).toBeLessThanOrEqual(bounds.callsPerBatch);
      expect(calls.length === 1 || bytesOf(calls) <= bounds.bytesPerBatch).toBe(true);
      expect(at - arrivedAt.get(calls[0])).toBeLessThanOrEqual(bounds.waitMs);
    }
    const decided = world.sent.flatMap(({ calls, isSplit }) => (isSplit ? [] : calls));
    expect(new Set(decided).size).toBe(decided.length);
    for (const call of arrivedAt.keys()) {
      const possible = decided.includes(call) ? [`answer to ${call}`, 'lost'] : ['unreachable'];
      expect(possible).toContain(world.ends.get(call));
    }
    if (bounds.batchesInFlight === 1) {
      expect(decided).toEqual([...arrivedAt.keys()].filter((call) => decided.includes(call)));
    }
  });
  return fc.assert(property, { seed: 2028, numRuns: 300 });
});
