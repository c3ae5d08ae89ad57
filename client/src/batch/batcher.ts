import { TallygateError } from '../errors.js';

export interface BatchBounds {
  callsPerBatch: number;
  bytesPerBatch: number;
  batchesInFlight: number;
  waitingCalls: number;
  waitingBytes: number;
  /** A call that has waited longer is not sent. That is noticed when a batch ends, so `Send` must end in time. */
  waitMs: number;
}

/**
 * Resolves with a result for each call, in order. `'split'` says that several calls were turned down as a whole with
 * nothing done, so that one of them is to blame.
 */
export type Send<Result> = (calls: string[]) => Promise<Result[] | 'split'>;

interface Waiting<Result> {
  call: string;
  bytes: number;
  since: number;
  resolve: (result: Result) => void;
  reject: (error: unknown) => void;
}

/** With the comma that follows it in a list. */
function bytesOf(call: string): number {
  return 1 + (/^[ -~]*$/.test(call) ? call.length : new TextEncoder().encode(call).length);
}

function noRoom(reason: string): TallygateError {
  return new TallygateError('unreachable', `Tallygate is not keeping up: ${reason}.`);
}

/** Gathers calls without a timer: they wait only while as many batches as are allowed are in flight. */
export class Batcher<Result> {
  private readonly queue: Waiting<Result>[] = [];
  /** Of batches that were split. They go before the queue. */
  private readonly halves: Waiting<Result>[][] = [];
  private queuedBytes = 0;
  private inFlight = 0;

  constructor(
    private readonly send: Send<Result>,
    private readonly bounds: BatchBounds,
    private readonly now: () => number = () => performance.now(),
  ) {}

  submit(call: string): Promise<Result> {
    const bytes = bytesOf(call);
    const { waitingCalls, waitingBytes } = this.bounds;
    if (this.queue.length >= waitingCalls || this.queuedBytes + bytes > waitingBytes) {
      return Promise.reject(noRoom('too many calls are waiting for a batch'));
    }
    // Calls that are made in one stretch of code leave together.
    if (this.queue.length === 0) queueMicrotask(this.dispatch);
    this.queuedBytes += bytes;
    return new Promise((resolve, reject) => {
      this.queue.push({ call, bytes, since: this.now(), resolve, reject });
    });
  }

  private readonly dispatch = (): void => {
    while (this.inFlight < this.bounds.batchesInFlight && this.halves.length + this.queue.length > 0) {
      const batch = this.withoutOverdue(this.halves.shift() ?? this.takeBatch());
      if (batch.length > 0) void this.fly(batch);
    }
  };

  /** A call that is too large for any batch goes alone, and gets the server's refusal. */
  private takeBatch(): Waiting<Result>[] {
    const { callsPerBatch, bytesPerBatch } = this.bounds;
    let [count, total] = [0, 0];
    for (const { bytes } of this.queue) {
      if (count === callsPerBatch || (count > 0 && total + bytes > bytesPerBatch)) break;
      count++;
      total += bytes;
    }
    this.queuedBytes -= total;
    return this.queue.splice(0, count);
  }

  private withoutOverdue(batch: Waiting<Result>[]): Waiting<Result>[] {
    const { waitMs } = this.bounds;
    const oldest = this.now() - waitMs;
    for (const { since, reject } of batch) {
      if (since < oldest) reject(noRoom(`a call waited over ${waitMs} ms for a batch`));
    }
    return batch.filter(({ since }) => since >= oldest);
  }

  private async fly(batch: Waiting<Result>[]): Promise<void> {
    this.inFlight++;
    try {
      const results = await this.send(batch.map(({ call }) => call));
      if (results === 'split') {
        const middle = Math.ceil(batch.length / 2);
        this.halves.unshift(batch.slice(0, middle), batch.slice(middle));
      } else {
        results.forEach((result, index) => batch[index]?.resolve(result));
      }
    } catch (error) {
      for (const { reject } of batch) reject(error);
    }
    this.inFlight--;
    this.dispatch();
  }
}
