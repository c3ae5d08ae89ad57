import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Stack } from '../stack/stack.js';

// The compiler does not copy Lua into dist.
const SCRIPT = fileURLToPath(new URL('../../../bench/load/calls.lua', import.meta.url));
const BODY_ON_EACH_LINE = '@lines';
const ANSWER_TIMEOUT_SECONDS = 20;
const MICROSECONDS_PER_TICK = 10_000;
const SLOWEST_CALLS_PER_SECOND = 100;

/** In a body: each call spends another amount. */
export const VARIED_AMOUNT = '"amount":#####';

export interface Load {
  url: string;
  method: string;
  /** `#####` becomes a random five-digit number in each call. */
  body?: string;
  headers?: Record<string, string>;
  apiKeys: string[];
  /** Sent in turn, in place of a call for each key. Every body holds as many `calls`. */
  batches?: { bodies: string[]; calls: number };
  connections: number;
  freshIdempotencyKeys?: boolean;
}

export interface Figures {
  callsPerSecond: number;
  p50Ms: number;
  p99Ms: number;
  /** Of the whole machine: the load, the server and its store. */
  cpuMicrosecondsPerCall: number;
}

interface WrkResult {
  answers: number;
  errorAnswers: number;
  socketErrors: number;
  p50Ms: number;
  p99Ms: number;
}

/**
 * Sends for `seconds`, or until `minimumCalls` are sent if that is later, and then waits for every answer.
 * So the calls `accepted` and the units `spent` are exact. Throws if any call failed.
 */
export async function runWrk(
  stack: Stack,
  load: Load,
  seconds: number,
  minimumCalls = 0,
): Promise<Figures & { accepted: number; spent: number }> {
  const keysPath = join(stack.folder, `api-keys-${new URL(load.url).port}.txt`);
  await writeFile(keysPath, (load.batches?.bodies ?? load.apiKeys).join('\n'));
  const giveUpSeconds = Math.ceil(seconds + minimumCalls / SLOWEST_CALLS_PER_SECOND + ANSWER_TIMEOUT_SECONDS);
  const runId = load.freshIdempotencyKeys ? randomBytes(10).toString('hex') : '';
  const busyBefore = busyMicroseconds();
  const output = await runUntilDrained(stack, [
    ...['--threads', 1, '--connections', load.connections, '--duration', giveUpSeconds],
    ...['--timeout', ANSWER_TIMEOUT_SECONDS, '--script', SCRIPT, load.url, '--'],
    ...[
      keysPath,
      load.method,
      load.batches ? BODY_ON_EACH_LINE : (load.body ?? ''),
      load.connections,
      seconds,
      minimumCalls,
      runId,
    ],
    ...Object.entries(load.headers ?? {}).flat(),
  ]);

  const busy = busyMicroseconds() - busyBefore;
  const [, elapsedSeconds, sumOfNumbers] = /^drained (.+) (.+)$/m.exec(output) ?? [];
  const json = /^result (.+)$/m.exec(output)?.[1];
  if (elapsedSeconds === undefined || json === undefined) {
    throw new Error(`wrk ended before every call to ${load.url} was answered:\n${output}`);
  }
  const { answers, errorAnswers, socketErrors, p50Ms, p99Ms } = JSON.parse(json) as WrkResult;
  if (errorAnswers > 0 || socketErrors > 0) {
    throw new Error(
      `${load.url}: ${errorAnswers} of ${answers} answers were errors, with ${socketErrors} socket errors or timeouts.`,
    );
  }
  const accepted = answers * (load.batches?.calls ?? 1);
  const callsPerSecond = accepted / Number(elapsedSeconds);
  const spent = load.body?.includes(VARIED_AMOUNT) ? Number(sumOfNumbers) : accepted;
  return { accepted, spent, callsPerSecond, p50Ms, p99Ms, cpuMicrosecondsPerCall: busy / accepted };
}

/** Known on Linux only. Node's `cpus()` leaves out the kernel's work on packets, which on loopback is much. */
function busyMicroseconds(): number {
  if (process.platform !== 'linux') return NaN;
  const [user = 0, nice = 0, system = 0, , , irq = 0, softIrq = 0] = readFileSync('/proc/stat', 'utf8')
    .split(/\s+/)
    .slice(1)
    .map(Number);
  return (user + nice + system + irq + softIrq) * MICROSECONDS_PER_TICK;
}

async function runUntilDrained(stack: Stack, args: (string | number)[]): Promise<string> {
  const wrk = spawn('wrk', args.map(String));
  stack.onStop(() => wrk.kill());
  let output = '';
  for (const stream of [wrk.stdout, wrk.stderr]) {
    stream.setEncoding('utf8').on('data', (text: string) => {
      output += text;
      // An interrupt makes wrk report at once, rather than sit out its duration.
      if (!wrk.killed && /^drained .+\n/m.test(output)) wrk.kill('SIGINT');
    });
  }
  await once(wrk, 'close');
  return output;
}
