import { type Amounts, BUDGET_METERS, DEFAULT_METER, MAX_AMOUNT, TOKENS } from '../../limits/amounts.js';
import type { FlexibleCost } from '../../limits/flexible-cost.js';
import type { ReserveCommand } from '../../usage/call.js';
import { requestsOnly } from '../metering/charge.js';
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
import { type Metered, usesOf } from '../metering/estimate.js';
import type { Candidate } from './candidate.js';

/** A shorter answer is seldom worth its prompt. */
const MIN_CAP = 256;
/** For a model that the price list does not know. Few read more. */
const DEFAULT_CONTEXT_WINDOW = 1_050_000;
/** A provider explains tools to the model, and has long schemas of its own for some. */
const MOST_TOKENS_ABOUT_TOOLS = 10_000;
const MOST_USES_OF_TOOL = 25;

export type ReservationSize = { amounts: Amounts } & Pick<
  ReserveCommand,
  'optionalMeters' | 'needsOneOf' | 'unpriced' | 'flexible' | 'unseen'
>;

/**
 * What to reserve, so that it covers whichever candidate serves. With `max_output_tokens` the output is flexible, and
 * its size becomes the call's cap.
 */
export function reservationSize({ first, candidates, routed }: CallPlan): ReservationSize {
  const { metered } = first;
  const unpriced = candidates.find((each) => each.unpriced !== undefined)?.unpriced;
  const most = (figureOf: (candidate: Candidate) => number | undefined): number =>
    candidates.reduce((highest, candidate) => Math.max(highest, figureOf(candidate) ?? 0), 0);
  const fee = most(({ pricing }) => pricing.fee);
  if (!metered && !candidates.some(({ open }) => open.hasFee))
    return { amounts: requestsOnly(first).amounts };
  if (!metered)
    return { amounts: { [DEFAULT_METER]: 1, [USD_MICROS]: fee }, optionalMeters: [USD_MICROS], unpriced };

  // Whether a budget is hard depends on the upstream that was called, and not on its fallback.
  const called = routed ? candidates : [first];
  const isCapped = called.some(({ outputLimit }) => outputLimit !== undefined);
  const { asked, answer, framing } = metered.estimate;
  const bounds = asked && isCapped ? capBounds(asked, answer, called) : undefined;
  const price = highestPrice(candidates, metered);
  const markup = most(({ pricing }) => pricing.markupPercent);
  const contextWindow = most(({ pricing }) => pricing.price?.contextWindow ?? DEFAULT_CONTEXT_WINDOW);
  const amounts = { [DEFAULT_METER]: 1, [TOKENS]: 0, [USD_MICROS]: 0 };
  const unseen = isCapped ? { [TOKENS]: 0, [USD_MICROS]: 0 } : undefined;
  // An estimate depends on the model, which may search on every call or be priced by the second.
  for (const own of new Set(candidates.map((each) => each.metered ?? metered))) {
    const usage = { ...own.estimate.usage, output: bounds ? 0 : answer };
    usage.tools = { ...usage.tools, ...usesOf(own.estimate.tools, 'use', 1) };
    // The cap may take all that the budget has left, so nothing else would cover it.
    if (bounds) usage.input += framing;
    raise(
      amounts,
      inputTokensOf(usage) + outputTokensOf(usage),
      Math.min(costOf(price, usage, markup) + fee, MAX_AMOUNT),
    );
    if (!unseen) continue;
    const beyond = unseenUsage(own, usage, contextWindow);
    raise(unseen, beyond.input, costOf(price, beyond, markup));
  }
  const flexible = bounds && asked && { ...bounds, perUnit: costOfOutputToken(asked, price, markup) };
  return { amounts, optionalMeters: BUDGET_METERS, needsOneOf: BUDGET_METERS, unpriced, flexible, unseen };
}

function raise(
  amounts: Record<typeof TOKENS | typeof USD_MICROS, number>,
  tokens: number,
  micros: number,
): void {
  amounts[TOKENS] = Math.max(amounts[TOKENS], tokens);
  amounts[USD_MICROS] = Math.max(amounts[USD_MICROS], micros);
}

function costOfOutputToken(asked: AskedOutput, price: ModelPrice, markup: number): FlexibleCost['perUnit'] {
  const answers = BigInt(asked.answers);
  const { numerator, denominator } = outputTokenCost(price, markup);
  return {
    [TOKENS]: { numerator: answers, denominator: 1n },
    [USD_MICROS]: { numerator: numerator * answers, denominator },
  };
}

/** The most that a call may use beyond `reserved`, apart from the output that its cap bounds. */
function unseenUsage(
  { api, body, estimate }: Metered,
  reserved: TokenUsage,
  contextWindow: number,
): TokenUsage {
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

/** A replayed answer costs only its requests, and goes only to a tenant that could have asked for it. */
export function replaySize({ first }: CallPlan, { needsOneOf, unpriced }: ReservationSize): ReservationSize {
  return { amounts: requestsOnly(first).amounts, needsOneOf, unpriced };
}

/**
 * Thinking counts towards the cap, which has to leave room for an answer. A candidate without a limit is sent no cap,
 * so all of the `expected` output is reserved for it.
 */
function capBounds(
  asked: AskedOutput,
  expected: number,
  candidates: Candidate[],
): { min: number; max: number } {
  const { cap, thinkingBudget, answers } = asked;
  const limits = candidates.map(({ outputLimit }) => outputLimit).filter((limit) => limit !== undefined);
  const max = Math.min(cap ?? Infinity, Math.max(...limits));
  const min = Math.min(max, Math.max(MIN_CAP, thinkingBudget + 1));
  const uncapped = limits.length < candidates.length ? Math.ceil(expected / answers) : 0;
  return { min: Math.max(min, uncapped), max: Math.max(max, uncapped) };
}

function highestPrice(candidates: Candidate[], { api, body, estimate }: Metered): ModelPrice {
  const others = api.otherModels?.(body) ?? [];
  const prices = new Set<ModelPrice | undefined>();
  for (const { pricing } of candidates) {
    prices.add(pricing.price);
    for (const { name } of others) prices.add(pricing.priceOf(name));
  }
  const isOpaque = candidates.some(({ metered }) => metered?.estimate.isOpaque);
  const mayCacheUnasked =
    !api.cachesOnRequest || candidates.some(({ destination }) => destination.definition.prompt_caching);
  return highestRates(
    [...prices].filter((price) => price !== undefined),
    {
      maxInputTokens: isOpaque ? undefined : mostTokensOfText(body),
      service: estimate.service,
      cacheWrites: [
        ...(api.cachesOnRequest ? body.prompt.cacheWrites : []),
        ...(mayCacheUnasked ? (['cacheWrite'] as const) : []),
      ],
      hasMedia: isOpaque,
    },
  );
}
