const PEAK_WINDOW_MS = 2500;
const MEAN_LIFETIME_MS = 300;

/** The level of a count over the last moments: its mean, and its peak over one to two windows. */
export class RecentDemand {
  mean = 0;
  private value = 0;
  private setAt = 0;
  private window = 0;
  private peakNow = 0;
  private peakBefore = 0;

  get peak(): number {
    return Math.max(this.peakNow, this.peakBefore);
  }

  set(value: number, now: number): void {
    this.mean += (this.value - this.mean) * (1 - Math.exp((this.setAt - now) / MEAN_LIFETIME_MS));
    const window = Math.floor(now / PEAK_WINDOW_MS);
    if (window !== this.window) {
      this.peakBefore = window === this.window + 1 ? this.peakNow : this.value;
      this.peakNow = this.value;
      this.window = window;
    }
    this.peakNow = Math.max(this.peakNow, value);
    this.value = value;
    this.setAt = now;
  }
}
