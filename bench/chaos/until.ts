import { setTimeout as sleep } from 'node:timers/promises';

/** Generous, so that a busy machine does not fail a run. */
export const PATIENCE_MS = 60_000;

export async function until(goal: string, isReached: () => boolean | Promise<boolean>): Promise<void> {
  const deadline = performance.now() + PATIENCE_MS;
  while (!(await isReached())) {
    if (performance.now() > deadline) throw new Error(`Waited ${PATIENCE_MS / 1000} s in vain until ${goal}`);
    await sleep(25);
  }
}
