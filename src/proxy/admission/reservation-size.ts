import { invalidRequest } from '../../http/problems/problem.js';
import { type Amounts, DEFAULT_METER, MAX_AMOUNT } from '../../limits/amounts.js';
import type { FlexibleCost } from '../../limits/flexible-cost.js';
import type { ReserveCommand } from '../../usage/call.js';
import { ONE_REQUEST, TOKENS } from '../metering/charge.js';
import {
  costOf,
  highestRates,
  inputTokensOf,
  type ModelPrice,
  outputTokenCost,
  outputTokensOf,
  USD_MICROS,
  type TokenUsage,
} from '../../pricing/index.js';
import type { AskedOutput, ModelBody } from '../../providers/provider.js';
import type { CallPlan } from './call-plan.js';
import { usesOf } from '../metering/estimate.js';
import { unpricedPart } from '../metering/unpriced.js';

/** A shorter answer is seldom worth its prompt. */
const MIN_CAP = 256;
/** For a model that the price list does not know. Few read more. */
const DEFAULT_CONTEXT_WINDOW = 1_050_000;
/** A provider explains tools to the model, and has long schemas of its own for some. */
const MOST_TOKENS_ABOUT_TOOLS = 10_000;
const MOST_USES_OF_TOOL = 25;
export const BUDGET_METERS: [string, string] = [TOKENS, USD_MICROS];

type Metered = NonNullable<CallPlan['metered']>;

export type ReservationSize = { amounts: Amounts } & Pick<
  ReserveCommand,
  'optionalMeters' | 'needsOneOf' | 'unpriced' | 'flexible' | 'unseen'
>;

/** What to reserve. With `max_output_tokens` the output is flexible, and its size becomes the call's cap. */
export function reservationSize(plan: CallPlan): ReservationSize {
  const { metered, first, fallback } = plan;
  const unpriced = unpricedPart(plan, first);
  const fee = Math.max(first.pricing.fee ?? 0, fallback?.pricing.fee ?? 0);
  if (!metered && !plan.open.hasFee) return { amounts: ONE_REQUEST.amounts };
  if (!metered)
    return { amounts: { [DEFAULT_METER]: 1, [USD_MICROS]: fee }, optionalMeters: [USD_MICROS], unpriced };
  const { asked, answer, framing, tools } = metered.estimate;
  const limit = first.destination.definition.max_output_tokens;
  const bounds = asked && limit !== undefined ? capBounds(asked, limit) : undefined;
  const usage = { ...metered.estimate.usage, output: bounds ? 0 : answer };
  usage.tools = { ...usage.tools, ...usesOf(tools, 'use', 1) };
  // The cap may take all that the budget has left, so nothing else would cover it.
  if (bounds) usage.input += framing;
  const price = highestPrice(plan, metered);
  const markup = Math.max(first.pricing.markupPercent ?? 0, fallback?.pricing.markupPercent ?? 0);

  let flexible: FlexibleCost | undefined;
  if (bounds && asked) {
    const answers = BigInt(asked.answers);
    const { numerator, denominator } = outputTokenCost(price, markup);
    const perUnit = {
      [TOKENS]: { numerator: answers, denominator: 1n },
      [USD_MICROS]: { numerator: numerator * answers, denominator },
    };
    flexible = { ...bounds, perUnit };
  }
  const unseen = limit === undefined ? undefined : unseenUsage(plan, metered, usage);
  return {
    amounts: {
      [DEFAULT_METER]: 1,
      [TOKENS]: inputTokensOf(usage) + outputTokensOf(usage),
      [USD_MICROS]: Math.min(costOf(price, usage, markup) + fee, MAX_AMOUNT),
    },
    optionalMeters: BUDGET_METERS,
    needsOneOf: BUDGET_METERS,
    unpriced,
    flexible,
    unseen: unseen && { [TOKENS]: unseen.input, [USD_MICROS]: costOf(price, unseen, markup) },
  };
}

/** The most that a call may use beyond `reserved`, apart from the output that its cap bounds. */
function unseenUsage(
  { first, fallback }: CallPlan,
  { api, body, estimate }: Metered,
  reserved: TokenUsage,
): TokenUsage {
  const contextWindow = Math.max(
    ...[first, fallback ?? first].map(
      ({ pricing }) => pricing.price?.contextWindow ?? DEFAULT_CONTEXT_WINDOW,
    ),
  );
  const { input = 0, audioSeconds = 0 } = api.most?.(body) ?? {
    input: estimate.isOpaque ? Math.max(contextWindow, body.prompt.bytes) : mostTokensOfText(body),
  };
  return {
    input: Math.max(0, input - inputTokensOf(reserved)),
    output: 0,
    audioSeconds: audioSeconds - (reserved.audioSeconds ?? 0),
    tools: usesOf(estimate.tools, 'use', MOST_USES_OF_TOOL - 1),
  };
}

/** No token is shorter than a byte. */
function mostTokensOfText({ content, tools }: ModelBody): number {
  return content.length + (tools.length > 0 ? MOST_TOKENS_ABOUT_TOOLS : 0);
}

/** A replayed answer costs one request, but only to a tenant that could have asked for it. */
export function replaySize({ needsOneOf, unpriced }: ReservationSize): ReservationSize {
  return { amounts: ONE_REQUEST.amounts, needsOneOf, unpriced };
}

/** Thinking counts towards the cap, which has to leave room for an answer. */
function capBounds(
  { cap, thinkingBudget, leastThinkingBudget = 0 }: AskedOutput,
  limit: number,
): { min: number; max: number } {
  const max = Math.min(cap ?? limit, limit);
  if (thinkingBudget >= limit && max !== cap && limit <= leastThinkingBudget)
    throw invalidRequest({
      field: 'body',
      message: `must have no thinking budget, because this upstream lets a call write only ${limit} tokens`,
    });
  return { min: Math.min(max, Math.max(MIN_CAP, thinkingBudget + 1)), max };
}

function highestPrice({ first, fallback }: CallPlan, { api, body, estimate }: Metered): ModelPrice {
  const others = api.otherModels?.(body).map(({ name }) => first.pricing.priceOf(name)) ?? [];
  return highestRates(
    [first.pricing.price, fallback?.pricing.price, ...others].filter((price) => price !== undefined),
    {
      maxInputTokens: estimate.isOpaque ? undefined : mostTokensOfText(body),
      service: estimate.service,
      cacheWrites: api.cachesOnRequest ? [...body.prompt.cacheWrites] : ['cacheWrite'],
      hasMedia: estimate.isOpaque,
    },
  );
}
