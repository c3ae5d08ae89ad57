import { once } from 'node:events';
import { createServer, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { LOOPBACK } from '../stack/program.js';
import { COMPLETION } from './completion.js';

export const CAPACITY = 20;
const OVERLOADED = JSON.stringify({ error: { type: 'rate_limit_error', message: 'Too many calls at once' } });

/** What the upstream saw over a stretch of time. */
export interface Strain {
  admitted: number;
  refused: number;
  /** The most calls at once, a refused one included. */
  peak: number;
  /** The share of its capacity that was at work. */
  busyShare: number;
}

/** A model provider that bears `capacity` calls at once, and answers 429 beyond that. */
export class NarrowUpstream {
  url = '';
  served = 0;
  inFlight = 0;
  private capacity = CAPACITY;
  private stretch = newStretch(0);
  private changedAt = performance.now();
  private readonly server = createServer((request, response) => {
    request.resume();
    this.answer(response);
  });

  private constructor(private readonly durationMs: () => number) {}

  static async start(durationMs = (): number => 100 + Math.random() * 100): Promise<NarrowUpstream> {
    const upstream = new NarrowUpstream(durationMs);
    await once(upstream.server.listen(0, LOOPBACK), 'listening');
    upstream.url = `http://${LOOPBACK}:${(upstream.server.address() as AddressInfo).port}`;
    return upstream;
  }

  setCapacity(capacity: number): void {
    this.addUpBusyTime();
    this.capacity = capacity;
  }

  /** Ends a stretch and begins the next. */
  takeStrain(): Strain {
    this.addUpBusyTime();
    const { from, busyMs, ...counts } = this.stretch;
    this.stretch = newStretch(this.inFlight);
    return { ...counts, busyShare: busyMs / (this.changedAt - from) };
  }

  stop(): void {
    this.server.close().closeAllConnections();
  }

  private answer(response: ServerResponse): void {
    response.setHeader('content-type', 'application/json');
    this.stretch.peak = Math.max(this.stretch.peak, this.inFlight + 1);
    if (this.inFlight >= this.capacity) {
      this.stretch.refused++;
      response.writeHead(429).end(OVERLOADED);
      return;
    }
    this.addUpBusyTime();
    this.stretch.admitted++;
    this.inFlight++;
    // Like a real provider, it works on for a caller that has gone.
    const finish = (): void => {
      this.addUpBusyTime();
      this.inFlight--;
      this.served++;
      response.end(COMPLETION);
    };
    const ms = this.durationMs();
    if (ms > 0) setTimeout(finish, ms);
    else finish();
  }

  private addUpBusyTime(): void {
    const now = performance.now();
    this.stretch.busyMs += (now - this.changedAt) * Math.min(1, this.inFlight / this.capacity);
    this.changedAt = now;
  }
}

function newStretch(peak: number): Omit<Strain, 'busyShare'> & { from: number; busyMs: number } {
  return { from: performance.now(), busyMs: 0, admitted: 0, refused: 0, peak };
}
