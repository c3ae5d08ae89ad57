import type { CallResult } from '../../calls/call-entry.js';
import { type Amounts, DEFAULT_METER, MAX_AMOUNT, TOKENS } from '../../limits/amounts.js';
import {
  inputTokensOf,
  outputTokensOf,
  type TokenUsage,
  totalCostOf,
  USD_MICROS,
  type Service,
} from '../../pricing/index.js';
import type { Pass, Report } from '../../providers/provider.js';
import type { CallPricing } from '../../upstreams/call-pricing.js';
import type { OpenRoute } from '../../upstreams/route-policy.js';

export interface Charge {
  amounts: Amounts;
  logged: Pick<CallResult, 'inputTokens' | 'outputTokens' | 'costUsdMicros' | 'stopReason'>;
}

const ONE_REQUEST: Charge = { amounts: { [DEFAULT_METER]: 1 }, logged: {} };
/** A meter that a settlement leaves out costs what was reserved. */
export const NO_TOKENS: Charge = {
  amounts: { [DEFAULT_METER]: 1, [TOKENS]: 0, [USD_MICROS]: 0 },
  logged: {},
};

/** What the call's route costs. The settlement prices it by the feature, as the reservation did. */
export function requestsOnly({ open: { amount } }: { open: OpenRoute }): Charge {
  return amount === 1 ? ONE_REQUEST : { amounts: { [DEFAULT_METER]: amount }, logged: {} };
}

/** For a call whose usage will never be known. */
export function allThatIsHeld(held: Amounts, inputTokens: number): Charge {
  const outputTokens = Math.max(0, (held[TOKENS] ?? 0) - inputTokens);
  return { amounts: held, logged: { inputTokens, outputTokens, costUsdMicros: held[USD_MICROS] } };
}

/** For a call that spends no tokens. A route with a fee costs that if it `succeeded`. */
export function flatCharge(served: { open: OpenRoute; pricing: CallPricing }, succeeded: boolean): Charge {
  const { fee } = served.pricing;
  if (fee === undefined) return requestsOnly(served);
  const costUsdMicros = succeeded ? fee : 0;
  return { amounts: { [DEFAULT_METER]: 1, [USD_MICROS]: costUsdMicros }, logged: { costUsdMicros } };
}

/** By the provider's figures where it gave them, else by `estimated` and the output that was seen. */
export function chargeFor(report: Report, estimated: TokenUsage, pricing: CallPricing): Charge {
  const passes = passesOf(report, estimated);
  const inputTokens = passes.reduce((sum, { usage }) => sum + inputTokensOf(usage), 0);
  const outputTokens = passes.reduce((sum, { usage }) => sum + outputTokensOf(usage), 0);
  const cost = costOf(passes, report, estimated, pricing);
  const costUsdMicros = pricing.fee === undefined ? cost : Math.min((cost ?? 0) + pricing.fee, MAX_AMOUNT);
  return {
    amounts: {
      [DEFAULT_METER]: 1,
      [TOKENS]: Math.min(inputTokens + outputTokens, MAX_AMOUNT),
      [USD_MICROS]: costUsdMicros ?? 0,
    },
    logged: { inputTokens, outputTokens, costUsdMicros, stopReason: report.stopReason },
  };
}

function costOf(
  passes: Pass[],
  report: Report,
  estimated: TokenUsage,
  pricing: CallPricing,
): number | undefined {
  // An Azure deployment can have any name, but its answer names the model.
  const price = pricing.price ?? (report.model === undefined ? undefined : pricing.priceOf(report.model));
  if (!price) return undefined;
  // The answer names the model that was asked for by its snapshot, for which the operator may have stated no price.
  const askedFor = report.isRerouted ? undefined : report.model;
  const priced = passes
    .filter(({ tool }) => tool === undefined || !price.tools.has(tool))
    .map(({ usage, model }) => ({
      usage: { ...usage, service: servedAs(usage.service, estimated.service), tools: {} },
      price: (model === undefined || model === askedFor ? undefined : pricing.priceOf(model)) ?? price,
    }));
  if (priced[0]) priced[0].usage.tools = { ...estimated.tools, ...report.tools };
  return totalCostOf(priced, pricing.markupPercent);
}

/** What the answer does not say is taken to be as it was asked for. */
function servedAs(reported: Service = {}, asked: Service = {}): Service {
  return {
    tier: reported.tier ?? asked.tier,
    speed: reported.speed ?? asked.speed,
    region: reported.region ?? asked.region,
  };
}

function passesOf({ passes, isFinal, seen }: Report, estimated: TokenUsage): Pass[] {
  const [first, ...others] = passes;
  if (!first) return [{ usage: { ...estimated, output: Math.max(estimated.output, seen) } }];
  const usage = { ...first.usage };
  if (inputTokensOf(usage) === 0 && !usage.audioSeconds) usage.input = estimated.input;
  if (!isFinal) usage.output += Math.max(0, seen - outputTokensOf(usage));
  return [{ ...first, usage }, ...others];
}
