const FAILURES_TO_SKIP = 5;
/** Fewer could be provoking their errors, so their failures count only against themselves. */
const TENANTS_TO_SKIP_FOR_ALL = 3;
const PROBE_INTERVAL_MS = 3000;

/** `probe`: ask, as the one call that finds out whether a skipped upstream is back. */
export type BreakerDecision = 'ask' | 'probe' | 'skip';

/** The calls that one upstream has failed since its last answer. Times are by `performance.now()`. */
export class Breaker {
  failures = 0;
  /** The last failure that left the upstream failing, and its last answer. */
  failingAt = 0;
  answeredAt = 0;
  /** Of `failures`, those that no request can have provoked. */
  private unprovoked = 0;
  /** Of the first few tenants, which is all that a decision needs. */
  private readonly byTenant = new Map<string, number>();
  private isProbing = false;
  private lastProber: string | undefined;
  private probeAt = 0;

  get skipsForAll(): boolean {
    return this.failures >= FAILURES_TO_SKIP && this.byTenant.size >= TENANTS_TO_SKIP_FOR_ALL;
  }

  /** The one rule by which an upstream counts as failing, with or without a fallback. */
  get isFailing(): boolean {
    return this.skipsForAll || this.unprovoked >= FAILURES_TO_SKIP;
  }

  get skipsForAny(): boolean {
    return [...this.byTenant.keys()].some((tenantId) => this.skipsFor(tenantId));
  }

  /** A `probe` must be followed by `endProbe`. */
  decide(tenantId: string, now: number): BreakerDecision {
    if (!this.skipsFor(tenantId)) return 'ask';
    // The others get the first chance, or a busy tenant could spoil every probe.
    const yieldsMs = this.skipsForAll && tenantId === this.lastProber ? PROBE_INTERVAL_MS : 0;
    if (this.isProbing || now < this.probeAt + yieldsMs) return 'skip';
    this.isProbing = true;
    this.lastProber = tenantId;
    return 'probe';
  }

  endProbe(now: number): void {
    this.isProbing = false;
    this.probeAt = now + PROBE_INTERVAL_MS;
  }

  noteFailure(tenantId: string, now: number, isUnprovoked = false): void {
    // Calls that cannot be skipped go on failing, and must not put the probe off.
    if (!this.skipsForAny) this.probeAt = now + PROBE_INTERVAL_MS;
    this.failures++;
    if (this.byTenant.has(tenantId) || this.byTenant.size < TENANTS_TO_SKIP_FOR_ALL)
      this.byTenant.set(tenantId, (this.byTenant.get(tenantId) ?? 0) + 1);
    if (isUnprovoked) this.unprovoked++;
    if (this.isFailing) this.failingAt = now;
  }

  noteAnswer(now: number): void {
    this.answeredAt = now;
    if (this.failures === 0) return;
    this.failures = 0;
    this.unprovoked = 0;
    this.byTenant.clear();
  }

  skipsFor(tenantId: string): boolean {
    return this.skipsForAll || (this.byTenant.get(tenantId) ?? 0) >= FAILURES_TO_SKIP;
  }
}
