import { SeatLease } from '../../src/proxy/concurrency/seat-lease.js';
import { SeatPool } from '../../src/proxy/concurrency/seat-pool.js';
import { EMPTY_TABLE, LEASE_MS } from '../../src/proxy/concurrency/trade.js';

beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

/** A replica's pool of one seat. While `outage` is set, its trades end as that does. */
function startPool(shared) {
  const replica = { outage: undefined, lapses: 0, seat: undefined };
  const repository = {
    async revise(_, revise) {
      await replica.outage?.();
      const { table, result } = revise(shared.table, { limit: 1 }, Date.now());
      shared.table = table ?? shared.table;
      return result;
    },
  };
  const pool = new SeatPool(
    (holder) => new SeatLease('api', holder, repository, { warn: () => undefined }),
    () => undefined,
  );
  replica.ask = () => {
    pool.expect(1);
    const request = { tenantId: 'a', priority: 'normal', bytes: 0, onLapse: () => replica.lapses++ };
    void pool
      .wait(request, { maxWaitMs: 60_000, maxOfTenant: 1 }, () => undefined)
      .then((seat) => (replica.seat = seat));
  };
  return replica;
}

async function seatedAndWaiting() {
  const shared = { table: EMPTY_TABLE };
  const [seated, waiting] = [startPool(shared), startPool(shared)];
  seated.ask();
  await jest.advanceTimersByTimeAsync(100);
  waiting.ask();
  expect(seated.seat).toMatchObject({ priority: 'normal' });
  return { seated, waiting };
}

const fail = () => Promise.reject(new Error('no database'));

test.each([
  ['fail', fail],
  ['hang', () => new Promise(() => undefined)],
])('a replica whose trades %s ends its calls before another gets their seats', async (_, outage) => {
  const { seated, waiting } = await seatedAndWaiting();
  seated.outage = outage;
  await jest.advanceTimersByTimeAsync(LEASE_MS - 2500);
  expect([seated.lapses, waiting.seat]).toEqual([1, undefined]);
  await jest.advanceTimersByTimeAsync(3000);
  expect(waiting.seat).toMatchObject({ priority: 'normal' });
});

test('a shorter outage ends no call, and frees no seat', async () => {
  const { seated, waiting } = await seatedAndWaiting();
  seated.outage = fail;
  await jest.advanceTimersByTimeAsync(19_000);
  seated.outage = undefined;
  await jest.advanceTimersByTimeAsync(LEASE_MS);
  expect([seated.lapses, waiting.seat]).toEqual([0, undefined]);
});
