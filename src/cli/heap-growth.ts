import { setFlagsFromString } from 'node:v8';

/**
 * On a machine with much memory, V8 lets the heap reach four times what is live before it collects. Half as much
 * again keeps the process near its real size. An operator's own choice of the flag stands.
 */
export function limitHeapGrowth(): void {
  if (!process.execArgv.some((flag) => /^--heap.growing.percent/.test(flag))) {
    setFlagsFromString('--heap-growing-percent=50');
  }
}
