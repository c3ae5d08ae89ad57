/** `abandoned`: the client left. `cut`: this replica is shutting down. */
export type InterruptionCause = 'abandoned' | 'cut';

/** Ends a call early. It does the job of an `AbortController`, which costs more than the rest of forwarding. */
export class Interruption {
  /** The first cause stands. */
  cause: InterruptionCause | undefined;
  /** How long the upstream is still read after the client has left. */
  graceMs = 0;
  /** The upstream is no longer waited for. */
  isStopped = false;
  private stopUpstream: (() => void) | undefined;
  private grace: NodeJS.Timeout | undefined;

  /** Replaces the previous listener: a call has one request under way at a time. */
  onStop(listener: () => void): void {
    this.stopUpstream = listener;
    if (this.isStopped) listener();
  }

  /** Waits between two requests. There is no answer to read on for, so it ends as soon as the client leaves. */
  async pause(ms: number): Promise<void> {
    const { graceMs } = this;
    this.graceMs = 0;
    await new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, ms);
      this.onStop(() => {
        clearTimeout(timer);
        resolve();
      });
    });
    this.graceMs = graceMs;
  }

  abandon(): void {
    if (this.cause) return;
    this.cause = 'abandoned';
    if (this.graceMs === 0) this.stop();
    else this.grace = setTimeout(this.stop.bind(this), this.graceMs);
  }

  cut(): void {
    this.cause ??= 'cut';
    this.stop();
  }

  /** The call is over. */
  dispose(): void {
    clearTimeout(this.grace);
    this.graceMs = 0;
    this.stopUpstream = undefined;
  }

  private stop(): void {
    this.isStopped = true;
    this.stopUpstream?.();
  }
}
