import type { Stack } from '../stack/stack.js';
import { type Figures, type Load, runWrk } from './wrk.js';

const WARM_UP_SECONDS = 5;

export interface Target {
  load: Load;
  /** Stored totals by name. Each must rise by exactly what the accepted calls spent. */
  totals(): Promise<Record<string, number>>;
  /** Gives `load` new keys before each run, of which none may be sent twice. */
  renew?(seconds: number): void;
  /** Other load, which is not measured. It goes on until the signal. */
  beside?(stop: AbortSignal): Promise<unknown>;
}

/** One kind of load on one server. */
export interface Workload {
  label: string;
  prepare(stack: Stack): Promise<Target>;
}

/** On the monotonic clock, which CPU profiles use too. */
export interface Span {
  fromMicroseconds: number;
  toMicroseconds: number;
}

export type Run = Figures & Span;

export interface Schedule {
  rounds: number;
  seconds: number;
  /** The warm-up goes on until each tenant has had a call, or this many have. */
  warmTenants?: number;
}

/** Warms each workload, then gives each a turn in every round, so that a noisy minute hits all alike. */
export async function measure(
  stack: Stack,
  workloads: Workload[],
  { rounds, seconds, warmTenants = Infinity }: Schedule,
): Promise<Map<Workload, Run[]>> {
  const entries: { workload: Workload; target: Target; runs: Run[] }[] = [];
  for (const workload of workloads) {
    console.error(`Preparing ${workload.label}`);
    entries.push({ workload, target: await workload.prepare(stack), runs: [] });
  }
  for (const { workload, target } of entries) {
    console.error(`Warming ${workload.label}`);
    await checkedRun(
      stack,
      target,
      Math.min(seconds, WARM_UP_SECONDS),
      Math.min(target.load.apiKeys.length, warmTenants),
    );
  }
  for (let round = 1; round <= rounds; round++) {
    for (const { workload, target, runs } of entries) {
      const run = await checkedRun(stack, target, seconds);
      runs.push(run);
      console.error(`Round ${round}: ${workload.label}: ${Math.round(run.callsPerSecond)} calls/s`);
    }
  }
  return new Map(entries.map(({ workload, runs }) => [workload, runs]));
}

export async function checkedRun(
  stack: Stack,
  target: Target,
  seconds: number,
  minimumCalls = 0,
): Promise<Run> {
  target.renew?.(seconds);
  const before = await target.totals();
  const fromMicroseconds = nowMicroseconds();
  const ended = new AbortController();
  const [{ accepted, spent, ...figures }] = await Promise.all([
    runWrk(stack, target.load, seconds, minimumCalls).finally(() => {
      ended.abort();
    }),
    target.beside?.(ended.signal),
  ]);
  const toMicroseconds = nowMicroseconds();
  if (target.renew && accepted >= target.load.apiKeys.length)
    throw new Error(`${accepted} calls were sent with only ${target.load.apiKeys.length} new keys.`);
  for (const [name, total] of Object.entries(await target.totals())) {
    const rise = total - (before[name] ?? 0);
    if (rise !== spent) {
      throw new Error(
        `${target.load.url} accepted ${accepted} calls for ${spent} units, but ${name} rose by ${rise}.`,
      );
    }
  }
  return { ...figures, fromMicroseconds, toMicroseconds };
}

export function median(runs: Figures[], figure: keyof Figures): number {
  const sorted = runs.map((run) => run[figure]).sort((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] ?? NaN) + (sorted[Math.ceil(middle)] ?? NaN)) / 2;
}

function nowMicroseconds(): number {
  return Number(process.hrtime.bigint() / 1000n);
}
