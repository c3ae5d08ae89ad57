import { setTimeout as sleep } from 'node:timers/promises';
import { request } from 'undici';
import type { Way } from '../load/turns.js';
import { chat } from './scenario.js';

const CHAT = chat('Hi');
const PAUSE_AFTER_REFUSAL_MS = 100;

export interface Outcome {
  isServed: boolean;
  startedAt: number;
  endedAt: number;
}

/** Callers that go on until they are stopped. Any answer but 200 and 429 fails the run. */
export class Crowd {
  readonly outcomes: Outcome[] = [];
  private readonly running: Promise<void>[] = [];
  private isStopped = false;
  private failure: unknown;

  /** Each caller sends its next call when the last is answered, so that `callers` are always under way. */
  static flooding(ways: Way[], callers: number): Crowd {
    const crowd = new Crowd();
    for (let caller = 0; caller < callers; caller++) {
      const way = ways[caller % ways.length];
      if (way) crowd.track(crowd.keepCalling(way));
    }
    return crowd;
  }

  /** Calls arrive at random whatever becomes of earlier ones, so that a stall counts against all that it delays. */
  static arriving(way: Way, callsPerSecond: number): Crowd {
    const crowd = new Crowd();
    crowd.track(crowd.keepArriving(way, callsPerSecond));
    return crowd;
  }

  get served(): number {
    return this.outcomes.filter(({ isServed }) => isServed).length;
  }

  /** Waits for the calls that are under way. */
  async stop(): Promise<void> {
    this.isStopped = true;
    await Promise.all(this.running);
    if (this.failure) throw new Error('A call failed.', { cause: this.failure });
  }

  private track(work: Promise<unknown>): void {
    this.running.push(
      work.then(
        () => undefined,
        (error: unknown) => {
          this.failure ??= error;
        },
      ),
    );
  }

  private async keepCalling(way: Way): Promise<void> {
    while (!this.isStopped) if (!(await this.call(way))) await sleep(PAUSE_AFTER_REFUSAL_MS);
  }

  private async keepArriving(way: Way, callsPerSecond: number): Promise<void> {
    while (!this.isStopped) {
      this.track(this.call(way));
      await sleep((-Math.log(1 - Math.random()) * 1000) / callsPerSecond);
    }
  }

  private async call({ url, headers }: Way): Promise<boolean> {
    const startedAt = performance.now();
    const { statusCode, body } = await request(`${url}/chat/completions`, {
      method: 'POST',
      headers: { ...headers, 'content-type': 'application/json' },
      body: CHAT,
    });
    const text = await body.text();
    if (statusCode !== 200 && statusCode !== 429) throw new Error(`${url} answered ${statusCode}: ${text}`);
    const isServed = statusCode === 200;
    this.outcomes.push({ isServed, startedAt, endedAt: performance.now() });
    return isServed;
  }
}
