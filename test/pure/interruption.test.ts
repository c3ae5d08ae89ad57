import { Interruption } from '../../src/proxy/forwarding/interruption.js';

test.each([
  ['a wait', undefined, 1],
  ['a request that has no connection yet', () => false, 1],
  ['no request that was sent', () => true, 0],
])('a client that leaves stops %s at once', (_, wasSent, stops) => {
  const interruption = new Interruption();
  interruption.graceMs = 60_000;
  const stop = jest.fn();
  interruption.onStop(stop, wasSent);
  interruption.abandon();
  interruption.dispose();
  expect(stop).toHaveBeenCalledTimes(stops);
});
