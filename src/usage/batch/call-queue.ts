import type { Call } from '../call.js';
import type { Outcome } from '../outcome.js';

const MAX_BUSY_TENANTS_PER_BATCH = 100;
/** Other replicas' batches cause a few in a row. A place in our next batch costs far less than a wait apart. */
const MISSES_UNTIL_BUSY = 8;

interface Bounds {
  /** A batch takes no more turns once it has this many calls. */
  batch: number;
  turn: number;
  /** From here on, only tenants with less than their share of the queue may add to it. */
  crowdedAt: number;
  queued: number;
}

const SINGLE: Bounds = { batch: 2000, turn: 500, crowdedAt: 4000, queued: 8000 };
/** What a batch takes of these is all that they can add to a single caller's wait. */
const BULK: Bounds = { batch: 1000, turn: 500, crowdedAt: 16_000, queued: 32_000 };

export interface QueuedCall extends Call {
  /** On the monotonic clock. */
  queuedAt: number;
  /** It came with many others in one request. */
  isBulk?: boolean;
  resolve(outcome: Outcome): void;
  reject(error: unknown): void;
}

/** Some of one tenant's calls, in arrival order. Until it is handed back, that tenant gets no other turn. */
export interface Turn {
  tenantId: string;
  calls: QueuedCall[];
}

/** The waiting calls of one kind, in one line for each tenant. */
class Lines {
  readonly byTenant = new Map<string, QueuedCall[]>();
  /** The tenants that have calls here and are not busy, in the order of their turns. */
  readonly ready = new Set<string>();
  size = 0;

  constructor(readonly bounds: Bounds) {}

  add(call: QueuedCall): boolean {
    const line = this.byTenant.get(call.tenantId);
    const hasItsShare = line !== undefined && line.length >= this.size / this.byTenant.size;
    if (this.size >= (hasItsShare ? this.bounds.crowdedAt : this.bounds.queued)) return false;
    this.size++;
    if (line) line.push(call);
    else this.byTenant.set(call.tenantId, [call]);
    return true;
  }

  putBack(tenantId: string, calls: QueuedCall[]): void {
    if (calls.length === 0) return;
    this.byTenant.set(tenantId, calls.concat(this.byTenant.get(tenantId) ?? []));
    this.size += calls.length;
  }

  take(tenantId: string, count = this.bounds.turn): QueuedCall[] {
    const line = this.byTenant.get(tenantId) ?? [];
    const calls = line.length <= count ? line : line.splice(0, count);
    if (calls === line) this.byTenant.delete(tenantId);
    this.size -= calls.length;
    return calls;
  }
}

/**
 * Tenants take turns, so a flood delays only its sender. Calls that came in bulk wait apart, under bounds of their
 * own: they neither stand in front of single calls nor take their places, and every batch has room for both.
 */
export class CallQueue {
  private readonly single = new Lines(SINGLE);
  private readonly bulk = new Lines(BULK);
  private readonly kinds = [this.single, this.bulk];
  private readonly inTurn = new Set<string>();
  /** Tenants whose row somebody else keeps locked. */
  private readonly busy = new Set<string>();
  /** How many times in a row a tenant's row was found locked, and since when. */
  private readonly misses = new Map<string, { count: number; since: number }>();
  /** Tenants that have a turn for their single calls, and meanwhile keep their place among those ready in bulk. */
  private readonly keepingPlace = new Set<string>();

  /** The kinds take turns at choosing the shard, so that neither keeps the other's shards waiting. */
  private choosesShard = this.single;

  constructor(private readonly shardOf: (tenantId: string) => number = () => 0) {}

  /** The shard of the next batch: that of the tenant who is first in line. */
  get nextShard(): number | undefined {
    for (const tenants of [this.choosesShard.ready, this.single.ready, this.bulk.ready, this.busy]) {
      for (const tenantId of tenants) if (!this.inTurn.has(tenantId)) return this.shardOf(tenantId);
    }
    return undefined;
  }

  get size(): number {
    return this.single.size + this.bulk.size;
  }

  /** A tenant with calls of both kinds counts twice. */
  get readyTenants(): number {
    return this.single.ready.size + this.bulk.ready.size - this.keepingPlace.size;
  }

  /** False if there is no room for this tenant. */
  add(call: QueuedCall): boolean {
    const { tenantId } = call;
    const lines = call.isBulk ? this.bulk : this.single;
    if (!lines.add(call)) return false;
    if (!this.inTurn.has(tenantId) && !this.busy.has(tenantId)) lines.ready.add(tenantId);
    return true;
  }

  /** One shard's ready tenants, and some busy ones in case their rows have come free. */
  takeBatch(): Turn[] {
    const shard = this.nextShard;
    this.choosesShard = this.choosesShard === this.single ? this.bulk : this.single;
    const turns = new Map<string, Turn>();
    for (const lines of this.kinds) {
      let taken = 0;
      for (const tenantId of lines.ready) {
        if (taken >= lines.bounds.batch) break;
        const turn = turns.get(tenantId);
        if (!turn && (this.inTurn.has(tenantId) || this.shardOf(tenantId) !== shard)) continue;
        const calls = lines.take(tenantId);
        taken += calls.length;
        if (turn) turn.calls.push(...calls);
        else turns.set(tenantId, { tenantId, calls });
        this.inTurn.add(tenantId);
        this.leave(lines, tenantId);
      }
    }
    for (const tenantId of turns.keys()) this.leaveForTurn(tenantId);
    return [...turns.values(), ...this.takeFromBusy(MAX_BUSY_TENANTS_PER_BATCH, shard)];
  }

  /** Adds to a batch's turns the single calls that these tenants have sent since it was taken, and returns them. */
  topUp(turns: Turn[], tenantIds: string[]): QueuedCall[] {
    const added: QueuedCall[] = [];
    const room = SINGLE.batch - turns.reduce((sum, { calls }) => sum + calls.length, 0);
    for (const tenantId of tenantIds) {
      if (added.length >= room) break;
      if (!this.single.byTenant.has(tenantId)) continue;
      let turn = turns.find((taken) => taken.tenantId === tenantId);
      if (!turn) {
        if (this.inTurn.has(tenantId) || this.busy.has(tenantId)) continue;
        turns.push((turn = { tenantId, calls: [] }));
        this.inTurn.add(tenantId);
        this.leaveForTurn(tenantId);
      }
      const calls = this.single.take(tenantId, Math.max(0, SINGLE.turn - turn.calls.length));
      turn.calls.push(...calls);
      added.push(...calls);
    }
    return added;
  }

  missedSince(tenantId: string): number | undefined {
    return this.misses.get(tenantId)?.since;
  }

  takeBusy(): Turn | undefined {
    return this.takeFromBusy(1)[0];
  }

  /** Ends a turn. `unserved` are its calls that found the row locked; they keep their place. */
  handBack(tenantId: string, unserved: QueuedCall[] = []): void {
    this.inTurn.delete(tenantId);
    this.keepingPlace.delete(tenantId);
    if (unserved.length === 0) {
      this.misses.delete(tenantId);
    } else {
      this.single.putBack(
        tenantId,
        unserved.filter(({ isBulk }) => !isBulk),
      );
      this.bulk.putBack(
        tenantId,
        unserved.filter(({ isBulk }) => isBulk),
      );
      const misses = this.misses.get(tenantId) ?? { count: 0, since: performance.now() };
      this.misses.set(tenantId, misses);
      if (++misses.count >= MISSES_UNTIL_BUSY) this.busy.add(tenantId);
    }
    for (const lines of this.kinds) {
      if (lines.byTenant.has(tenantId) && !this.busy.has(tenantId)) lines.ready.add(tenantId);
      else lines.ready.delete(tenantId);
    }
  }

  removeQueuedBefore(time: number): QueuedCall[] {
    const removed: QueuedCall[] = [];
    for (const lines of this.kinds) {
      for (const [tenantId, calls] of lines.byTenant) {
        // A call that first waited for a look-up stands behind younger ones.
        const overdue = calls.filter(({ queuedAt }) => queuedAt < time);
        if (overdue.length === 0) continue;
        removed.push(...overdue);
        const kept = lines.take(tenantId, calls.length).filter(({ queuedAt }) => queuedAt >= time);
        lines.putBack(tenantId, kept);
        if (kept.length > 0) continue;
        this.leave(lines, tenantId);
        if (this.kinds.some(({ byTenant }) => byTenant.has(tenantId))) continue;
        this.busy.delete(tenantId);
        if (!this.inTurn.has(tenantId)) this.misses.delete(tenantId);
      }
    }
    return removed;
  }

  private leaveForTurn(tenantId: string): void {
    this.single.ready.delete(tenantId);
    if (this.bulk.ready.has(tenantId)) this.keepingPlace.add(tenantId);
  }

  private leave(lines: Lines, tenantId: string): void {
    lines.ready.delete(tenantId);
    if (lines === this.bulk) this.keepingPlace.delete(tenantId);
  }

  private takeFromBusy(maxTenants: number, shard?: number): Turn[] {
    const turns: Turn[] = [];
    let taken = 0;
    for (const tenantId of this.busy) {
      if (turns.length >= maxTenants || taken >= SINGLE.batch) break;
      if (shard !== undefined && this.shardOf(tenantId) !== shard) continue;
      const calls = this.kinds.flatMap((lines) => lines.take(tenantId));
      this.busy.delete(tenantId);
      this.inTurn.add(tenantId);
      turns.push({ tenantId, calls });
      taken += calls.length;
    }
    return turns;
  }
}
