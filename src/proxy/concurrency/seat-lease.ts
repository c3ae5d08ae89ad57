import { randomUUID } from 'node:crypto';
import type { Logger } from '../../observability/logger.js';
import type { SeatsRepository } from './seats.repository.js';
import { type Grant, isOnlyRenewal, LEASE_MS, type Offer, trade, withoutClaim } from './trade.js';

const RENEW_AFTER_MS = 2000;
/** Before the database's clock lets others take the seats, even if the timer comes late. */
const GIVE_UP_AFTER_MS = LEASE_MS - 3000;
/** The pauses between trades. A replica learns only by trading that another needs its seats. */
const PAUSE_MS = { eager: 10, contended: 40, quiet: 200, failed: 500 };

/** Whoever uses the seats. */
export interface Holder {
  offer: () => Offer;
  /** `limit` is the upstream's, and absent with the grant if it has no cap any more. */
  accept: (offer: Offer, grant: Grant | undefined, limit: number | undefined) => void;
  /** The seats may go to others at any moment. */
  lapse: () => void;
}

/** Keeps this replica's claim on one upstream's seats, by trading for as long as it lives. */
export class SeatLease {
  private readonly id = randomUUID();
  /** On the monotonic clock, and taken before the database was asked. */
  private renewedAt = -Infinity;
  private tradedAt = -Infinity;
  private trading: Promise<void> | undefined;
  private nextTrade: NodeJS.Timeout | undefined;
  private expiry: NodeJS.Timeout | undefined;
  private isHurried = false;
  private isFailing = false;
  private isEnded = false;

  constructor(
    private readonly upstream: string,
    private readonly holder: Holder,
    private readonly repository: SeatsRepository,
    private readonly logger: Logger,
  ) {}

  get isValid(): boolean {
    return performance.now() - this.renewedAt < GIVE_UP_AFTER_MS;
  }

  /** Brings the next trade forward. */
  hurry(): void {
    if (this.isHurried || this.isFailing) return;
    this.isHurried = true;
    if (!this.trading) this.tradeAfter(PAUSE_MS.eager);
  }

  /** Gives the seats back at once. None may be in use. */
  async end(): Promise<void> {
    this.isEnded = true;
    clearTimeout(this.nextTrade);
    await this.trading;
    clearTimeout(this.expiry);
    await this.repository
      .revise(this.upstream, (table) => ({ table: withoutClaim(table, this.id), result: undefined }))
      .catch((error: unknown) => {
        this.logger.warn({ upstream: this.upstream, err: error }, 'seats are left to expire');
      });
  }

  private tradeAfter(pauseMs: number): void {
    clearTimeout(this.nextTrade);
    if (this.isEnded) return;
    const start = (): void => {
      this.isHurried = false;
      this.trading = this.trade().then((pause) => {
        this.trading = undefined;
        this.tradeAfter(this.isHurried && !this.isFailing ? PAUSE_MS.eager : pause);
      });
    };
    this.nextTrade = setTimeout(start, Math.max(0, this.tradedAt + pauseMs - performance.now())).unref();
  }

  /** Resolves with the pause until the next one. */
  private async trade(): Promise<number> {
    const askedAt = (this.tradedAt = performance.now());
    const offer = this.holder.offer();
    const isRenewalDue = askedAt - this.renewedAt >= RENEW_AFTER_MS;
    const traded = await this.repository
      .revise(this.upstream, (before, policy, now) => {
        const { table, grant } = trade(before, this.id, offer, policy, now);
        const isStored = isRenewalDue || !isOnlyRenewal(before, table);
        return { table: isStored ? table : undefined, result: { grant, isStored, limit: policy.limit } };
      })
      .catch((error: unknown) => {
        if (!this.isFailing)
          this.logger.warn({ upstream: this.upstream, err: error }, 'seats were not renewed');
        return undefined;
      });
    this.isFailing = !traded;
    if (!traded) return PAUSE_MS.failed;
    if (traded === 'uncapped') {
      this.renewed(askedAt);
      this.holder.accept(offer, undefined, undefined);
      return PAUSE_MS.quiet;
    }
    const { grant, isStored, limit } = traded;
    if (isStored) this.renewed(askedAt);
    this.holder.accept(offer, grant, limit);
    if (!grant.isContended) return PAUSE_MS.quiet;
    return grant.isOwed ? 2 * PAUSE_MS.eager : PAUSE_MS.contended;
  }

  private renewed(askedAt: number): void {
    this.renewedAt = askedAt;
    clearTimeout(this.expiry);
    this.expiry = setTimeout(this.holder.lapse, askedAt + GIVE_UP_AFTER_MS - performance.now()).unref();
  }
}
