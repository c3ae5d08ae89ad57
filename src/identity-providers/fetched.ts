import { describeFailure, ProviderFailure } from './provider-fetch.js';

/** After a fetch that failed or brought nothing new, callers cannot cause another for this long. */
const PAUSE_MS = 5000;
/** Nor after this many in as short a time, since some providers' answers differ every time. */
const MAX_IN_A_BURST = 3;

/** One fetch may fail because another did, which has told its own `onFailure`. */
class ReportedFailure extends ProviderFailure {}

/** Something that a provider publishes. One fetch runs at a time, and the last good value outlasts any failure. */
export class Fetched<Value> {
  value: Value | undefined;
  /** Why the last fetch failed, if it did. */
  failure: string | undefined;
  /** Whether a caller has waited in vain since the last fetch that succeeded. */
  isSlow = false;
  private running: Promise<void> | undefined;
  private pausedUntil = 0;
  private burst = { until: 0, fetches: 0 };

  /** `fetch` answers with the very same value if nothing has changed. */
  constructor(
    private readonly fetch: () => Promise<Value>,
    private readonly onFailure: (reason: string) => void,
  ) {}

  /** For a caller that needs something newer. It waits no longer than `waitMs`, though the fetch goes on. */
  async ask(waitMs: number): Promise<void> {
    if (!this.running && performance.now() < this.pausedUntil) return;
    let timer: NodeJS.Timeout | undefined;
    const isLate = new Promise<true>((resolve) => (timer = setTimeout(resolve, waitMs, true)));
    if (await Promise.race([this.refresh(), isLate])) {
      this.failure = 'is slow to answer';
      this.isSlow = true;
    }
    clearTimeout(timer);
  }

  async require(waitMs: number): Promise<Value> {
    if (this.value === undefined) await this.ask(waitMs);
    if (this.value === undefined) throw new ReportedFailure(this.failure);
    return this.value;
  }

  /** Never fails. */
  refresh(): Promise<void> {
    return (this.running ??= this.run().finally(() => (this.running = undefined)));
  }

  private async run(): Promise<void> {
    const before = this.value;
    try {
      this.value = await this.fetch();
      this.failure = undefined;
      this.isSlow = false;
    } catch (error) {
      this.failure = describeFailure(error);
      if (!(error instanceof ReportedFailure)) this.onFailure(this.failure);
    }
    const now = performance.now();
    if (now >= this.burst.until) this.burst = { until: now + PAUSE_MS, fetches: 0 };
    if (++this.burst.fetches >= MAX_IN_A_BURST || this.value === before) this.pausedUntil = now + PAUSE_MS;
  }
}
