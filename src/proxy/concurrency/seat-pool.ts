import { PRIORITIES, type Priority } from '../../plans/queue-terms.js';
import { BURST_MS } from './adaptive-cap.js';
import { type ByPriority, byPriority } from './priority.js';
import { RecentDemand } from './recent-demand.js';
import type { Holder, SeatLease } from './seat-lease.js';
import type { Grant, Offer } from './trade.js';
import { type Waiter, WaitingQueue } from './waiting-queue.js';

const QUEUE_BOUNDS = { calls: 5000, bytes: 128 * 1024 * 1024 };
/** One seat in this many may stand empty for calls of high priority. */
const SEATS_PER_SPARE = 10;
/** Long enough for a free seat to come over from another replica. */
const HANDOVER_MS = 500;
const IDLE_AFTER_MS = 10_000;

export interface Seat {
  priority: Priority;
  /** Of the adaptive cap, when it was taken. */
  cuts: number;
  onLapse: () => void;
}

export interface SeatRequest extends Waiter {
  onLapse: () => void;
}

/** Why a call got no seat. */
export type NoSeat = 'full' | 'late' | 'left' | 'closing';

/** What a call's end says about the upstream. */
export type Verdict = 'success' | 'overload';

interface Queued extends SeatRequest {
  answer: (result: Seat | NoSeat) => void;
}

export interface PoolStatus {
  /** Over all replicas. Absent until it is known, and once it is lifted. */
  cap: number | undefined;
  inFlight: number;
  waiting: ByPriority<number>;
}

/** This replica's share of one upstream's seats, and the calls that wait for them. */
export class SeatPool implements Holder {
  private readonly lease: SeatLease;
  private readonly queue = new WaitingQueue<Queued>(QUEUE_BOUNDS);
  private readonly taken = new Set<Seat>();
  private readonly inFlight = byPriority(() => 0);
  private readonly started = byPriority(() => 0);
  private readonly recent = byPriority(() => new RecentDemand());
  private grant: Grant | undefined;
  private limit: number | undefined;
  private usable = 0;
  /** Seats that the upstream has just refused. Used again at once, each would meet a refusal every millisecond. */
  private resting = 0;
  private successes = 0;
  private overloadedAfter: number | undefined;
  /** The limit has changed since the last offer, so the answer to that cannot be trusted. */
  private isOfferOutdated = false;
  private isClosing = false;
  private usedAt = performance.now();

  constructor(
    createLease: (holder: Holder) => SeatLease,
    private readonly onIdle: () => void,
  ) {
    this.lease = createLease(this);
  }

  get status(): PoolStatus {
    return { cap: this.grant?.cap, inFlight: this.taken.size, waiting: { ...this.queue.counts } };
  }

  /** A call was planned under this limit. If it is a lower one, no call starts until a trade has read it too. */
  expect(limit: number): void {
    this.usedAt = performance.now();
    if (this.limit !== undefined && limit >= this.limit) return;
    this.limit = limit;
    this.usable = 0;
    this.isOfferOutdated = true;
    this.lease.hurry();
  }

  /** A seat, if one is free and nobody is ahead. */
  takeFree(request: SeatRequest): Seat | undefined {
    const isHigh = request.priority === 'high';
    if (this.free() <= (isHigh ? 0 : this.spares())) return undefined;
    if (this.queue.size > 0 && !(isHigh && this.queue.letsPass())) return undefined;
    return this.seat(request);
  }

  /** `onLeave` is given what takes the call out of the queue. */
  wait(
    request: SeatRequest,
    { maxWaitMs, maxOfTenant }: { maxWaitMs: number; maxOfTenant: number },
    onLeave: (leave: () => void) => void,
  ): Promise<Seat | NoSeat> {
    const free = this.takeFree(request);
    if (free || this.isClosing) return Promise.resolve(free ?? 'closing');
    // A seat that is free on another replica takes a moment to come over, which does not count as waiting.
    const { cap = this.limit ?? 0, busyElsewhere = 0 } = this.grant ?? {};
    const mayBeElsewhere = this.taken.size + this.queue.size < cap;
    const unused = Math.max(0, cap - this.taken.size - busyElsewhere);
    const places = Math.max(maxOfTenant + unused, mayBeElsewhere ? 1 : 0);
    const patienceMs = maxOfTenant === 0 ? 0 : maxWaitMs;
    if (patienceMs <= 0 && !mayBeElsewhere) return Promise.resolve(maxOfTenant === 0 ? 'full' : 'late');

    return new Promise((resolve) => {
      const giveUp = (reason: NoSeat): void => {
        this.queue.remove(queued);
        queued.answer(reason);
      };
      const timer = setTimeout(giveUp, Math.max(patienceMs, mayBeElsewhere ? HANDOVER_MS : 0), 'late');
      const queued: Queued = {
        ...request,
        answer: (result) => {
          clearTimeout(timer);
          resolve(result);
        },
      };
      if (this.queue.counts[request.priority] === 0) this.lease.hurry();
      for (const shed of this.queue.add(queued, places)) shed.answer('full');
      this.serveWaiting();
      this.noteDemand();
      onLeave(() => {
        giveUp('left');
      });
    });
  }

  /** It may be repeated. `verdict` is given only for an adaptive cap. */
  giveBack(seat: Seat, verdict?: Verdict): void {
    if (!this.taken.delete(seat)) return;
    this.inFlight[seat.priority]--;
    this.usedAt = performance.now();
    if (verdict === 'success') this.successes++;
    if (verdict === 'overload') this.noteOverload(seat);
    this.serveWaiting();
    this.noteDemand();
    this.offerSurplus();
  }

  /** Answers whoever waits, and lets nobody wait from now on. */
  closeQueue(): void {
    this.isClosing = true;
    for (let queued = this.queue.next(); queued; queued = this.queue.next()) queued.answer('closing');
  }

  end(): Promise<void> {
    this.usable = 0;
    this.isOfferOutdated = true;
    return this.lease.end();
  }

  offer(): Offer {
    this.noteDemand();
    this.isOfferOutdated = false;
    const demand = byPriority((priority) => ({
      seats: Math.max(this.demandAt(priority), this.expectedAt(priority)),
      tenants: this.queue.tenantsAt(priority),
      started: this.started[priority],
    }));
    return {
      demand,
      busy: this.taken.size,
      keeps: Math.max(this.taken.size, Math.min(this.usable, this.limit ?? 0)),
      peak: PRIORITIES.reduce((sum, priority) => sum + this.recent[priority].peak, 0),
      successes: this.successes,
      overloadedAfter: this.overloadedAfter,
    };
  }

  accept(offer: Offer, grant: Grant | undefined, limit: number | undefined): void {
    for (const priority of PRIORITIES) this.started[priority] -= offer.demand[priority].started;
    this.successes -= offer.successes;
    if (this.overloadedAfter === offer.overloadedAfter) this.overloadedAfter = undefined;
    if (this.isOfferOutdated) return;
    this.grant = grant;
    this.limit = limit;
    this.usable = grant?.usable ?? Infinity;
    this.serveWaiting();
    this.offerSurplus();
    if (this.taken.size + this.queue.size === 0 && performance.now() - this.usedAt > IDLE_AFTER_MS)
      this.onIdle();
  }

  readonly lapse = (): void => {
    this.usable = 0;
    for (const seat of this.taken) seat.onLapse();
  };

  private free(): number {
    return this.lease.isValid ? this.usable - this.taken.size - this.resting : 0;
  }

  private seat({ priority, onLapse }: SeatRequest): Seat {
    const seat = { priority, cuts: this.grant?.cuts ?? 0, onLapse };
    this.taken.add(seat);
    this.inFlight[priority]++;
    this.started[priority]++;
    this.noteDemand();
    return seat;
  }

  private serveWaiting(): void {
    while (this.queue.size > 0 && this.free() > 0) {
      const queued = this.queue.next(this.free() <= this.spares());
      if (!queued) return;
      queued.answer(this.seat(queued));
    }
  }

  private offerSurplus(): void {
    const { grant } = this;
    if (grant?.isContended && grant.held > Math.max(this.usable, this.taken.size)) this.lease.hurry();
  }

  private noteOverload({ cuts }: Seat): void {
    this.overloadedAfter = Math.max(this.overloadedAfter ?? 0, cuts);
    this.resting++;
    setTimeout(() => {
      this.resting--;
      this.serveWaiting();
    }, BURST_MS).unref();
    this.lease.hurry();
  }

  private demandAt(priority: Priority): number {
    return Math.min(this.inFlight[priority] + this.queue.counts[priority], this.limit ?? Infinity);
  }

  private noteDemand(): void {
    const now = performance.now();
    for (const priority of PRIORITIES) this.recent[priority].set(this.demandAt(priority), now);
  }

  /** Seats to keep through a lull, because getting one back takes as long as a call does. A small cap has none over. */
  private expectedAt(priority: Priority): number {
    const maxSpares = this.maxSpares();
    if (maxSpares === 0) return 0;
    const { mean, peak } = this.recent[priority];
    return Math.min(peak, Math.round(mean) + (priority === 'high' ? maxSpares : 0));
  }

  /** The free seats that only a call of high priority may take. */
  private spares(): number {
    return Math.max(0, Math.min(this.maxSpares(), this.expectedAt('high') - this.inFlight.high));
  }

  private maxSpares(): number {
    const { cap = 0, replicasWithHigh = 1 } = this.grant ?? {};
    return Math.ceil(Math.floor(cap / SEATS_PER_SPARE) / Math.max(1, replicasWithHigh));
  }
}
