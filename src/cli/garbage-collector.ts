import { setFlagsFromString } from 'node:v8';

const FLAGS = {
  // With much memory, V8 lets the heap reach four times what is live. This keeps the process near its real size.
  'heap-growing-percent': '--heap-growing-percent=50',
  // A call that waits for its batch outlives a young collection, so V8 would take such objects for long-lived and
  // allocate them as old. Once dead, they would hold their whole requests in memory until a full collection.
  'allocation-site-pretenuring': '--no-allocation-site-pretenuring',
  // A young collection copies every call in flight, so it should wait until the space is full, not start at 80%.
  'minor-gc-task': '--no-minor-gc-task',
};

/** An operator's own choice of a flag stands. */
export function tuneGarbageCollector(): void {
  const given = process.execArgv.join(' ').replaceAll('_', '-');
  for (const [name, flag] of Object.entries(FLAGS)) if (!given.includes(name)) setFlagsFromString(flag);
}
