import type { Call } from '../call.js';
import type { Outcome } from '../outcome.js';

const MAX_BATCH_CALLS = 2000;
const MAX_TURN_CALLS = 500;
const MAX_BUSY_TENANTS_PER_BATCH = 100;
/** From here on, only tenants with less than their share of the queue may add to it. */
const CROWDED_AT = 4000;
const MAX_QUEUED_CALLS = 8000;

export interface QueuedCall extends Call {
  /** On the monotonic clock. */
  queuedAt: number;
  resolve(outcome: Outcome): void;
  reject(error: unknown): void;
}

interface Line {
  calls: QueuedCall[];
  /** How many batches in a row found the tenant's row locked. */
  misses: number;
}

/** Some of one tenant's calls, in arrival order. Until it is handed back, that tenant gets no other turn. */
export interface Turn {
  tenantId: string;
  calls: QueuedCall[];
}

/** The waiting calls, in one line for each tenant. Tenants take turns, so a flood delays only its sender. */
export class CallQueue {
  private readonly lines = new Map<string, Line>();
  private readonly ready = new Set<string>();
  /** Tenants whose row somebody else keeps locked. */
  private readonly busy = new Set<string>();
  private queued = 0;

  get size(): number {
    return this.queued;
  }

  get readyTenants(): number {
    return this.ready.size;
  }

  /** False if there is no room for this tenant. */
  add(call: QueuedCall): boolean {
    const line = this.lines.get(call.tenantId);
    const hasItsShare = line !== undefined && line.calls.length >= this.queued / this.lines.size;
    if (this.queued >= (hasItsShare ? CROWDED_AT : MAX_QUEUED_CALLS)) return false;
    this.queued++;
    if (line) {
      line.calls.push(call);
    } else {
      this.lines.set(call.tenantId, { calls: [call], misses: 0 });
      this.ready.add(call.tenantId);
    }
    return true;
  }

  /** The ready tenants, and some busy ones in case their rows have come free. */
  takeBatch(): Turn[] {
    return [...this.takeFrom(this.ready, Infinity), ...this.takeFrom(this.busy, MAX_BUSY_TENANTS_PER_BATCH)];
  }

  takeBusy(): Turn | undefined {
    return this.takeFrom(this.busy, 1)[0];
  }

  /** Ends a turn. `unserved` are its calls that found the row locked; they keep their place. */
  handBack(tenantId: string, unserved: QueuedCall[] = []): void {
    const line = this.lines.get(tenantId);
    if (!line) return;
    line.calls.unshift(...unserved);
    this.queued += unserved.length;
    line.misses = unserved.length > 0 ? line.misses + 1 : 0;
    // One miss is usually another replica's batch, which will have ended by our next.
    if (line.calls.length === 0) this.lines.delete(tenantId);
    else (line.misses > 1 ? this.busy : this.ready).add(tenantId);
  }

  removeQueuedBefore(time: number): QueuedCall[] {
    const removed: QueuedCall[] = [];
    for (const [tenantId, { calls }] of this.lines) {
      const firstKept = calls.findIndex(({ queuedAt }) => queuedAt >= time);
      removed.push(...calls.splice(0, firstKept === -1 ? calls.length : firstKept));
      if (calls.length === 0 && (this.ready.delete(tenantId) || this.busy.delete(tenantId)))
        this.lines.delete(tenantId);
    }
    this.queued -= removed.length;
    return removed;
  }

  private takeFrom(tenantIds: Set<string>, maxTenants: number): Turn[] {
    const turns: Turn[] = [];
    let taken = 0;
    for (const tenantId of tenantIds) {
      if (turns.length >= maxTenants || taken >= MAX_BATCH_CALLS) break;
      const calls = this.lines.get(tenantId)?.calls.splice(0, MAX_TURN_CALLS) ?? [];
      tenantIds.delete(tenantId);
      turns.push({ tenantId, calls });
      taken += calls.length;
    }
    this.queued -= taken;
    return turns;
  }
}
