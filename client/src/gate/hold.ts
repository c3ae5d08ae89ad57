import type { Cost } from '../cost.js';
import type { Outcome } from '../outcome.js';
import type { Payer } from './payers.js';

/** One call's reservation. It ends after the answer has gone, so failures are reported and never thrown. */
export class Hold {
  constructor(
    private readonly payer: Payer,
    private readonly id: string,
    private readonly report: (error: unknown) => void,
  ) {}

  async settle(cost?: Cost): Promise<void> {
    const outcome = await this.watch('settle', this.payer.settle(this.id, cost));
    // A cost that Tallygate rejects, such as one on a meter outside the plan, must not make the work free.
    if (cost && outcome?.ok === false) await this.settle();
  }

  async release(): Promise<void> {
    await this.watch('release', this.payer.release(this.id));
  }

  private async watch(
    action: string,
    call: Promise<Outcome<unknown>>,
  ): Promise<Outcome<unknown> | undefined> {
    const fail = (cause: unknown): void => {
      this.report(new Error(`Tallygate: could not ${action} the hold ${this.id}.`, { cause }));
    };
    try {
      const outcome = await call;
      if (!outcome.ok) fail(outcome.problem);
      return outcome;
    } catch (error) {
      fail(error);
      return undefined;
    }
  }
}
