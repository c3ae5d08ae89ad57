import type { Payer } from '../limits/limit-reading.js';
import { BUDGET_METERS } from '../proxy/admission/reservation-size.js';
import { CallPricing } from '../proxy/metering/call-pricing.js';
import type { Destination } from '../upstreams/destination.js';
import { sizeReservation } from '../usage/decide/sizing.js';

/** What the limits of a tenant and of a caller's members let it do with models. The proxy refuses the rest with 403. */
export class ModelBudget {
  /** A call that spends tokens needs a limit on them or on money. */
  readonly exists: boolean;
  private readonly capsMoney: boolean;

  constructor(payer: Payer, now: number) {
    // What the proxy would be told about a model without a price answers both questions.
    const unpricedCall = { cost: { amounts: {} }, needsOneOf: BUDGET_METERS, unpriced: 'any model' };
    const { refusal } = sizeReservation(payer, unpricedCall, now);
    this.exists = refusal !== 'meter_not_in_plan';
    this.capsMoney = refusal === 'model_not_priced';
  }

  /** A model that the plan may use and this budget can pay for, or `MODEL` where the upstream takes any. */
  exampleModel(destination: Destination, plan: string): string | undefined {
    const { provider, models, definition } = destination;
    if (!provider || !this.exists) return undefined;
    if (!models.isRestricted) return Object.keys(definition.prices ?? {})[0] ?? 'MODEL';
    return models
      .namesFor(plan)
      .find((name) => !this.capsMoney || new CallPricing(destination, destination, models.find(name)).price);
  }
}
