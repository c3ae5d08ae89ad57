import type { RateLimit } from '../terms.js';
import { fixedWindow } from './fixed-window.js';
import type { RateAlgorithm, RateMeter, RateState } from './rate-meter.js';
import { slidingLog } from './sliding-log.js';
import { slidingWindow } from './sliding-window.js';
import { tokenBucket } from './token-bucket.js';

const ALGORITHMS: Record<RateLimit['algorithm'], RateAlgorithm> = {
  token_bucket: tokenBucket,
  sliding_window: slidingWindow,
  sliding_log: slidingLog,
  fixed_window: fixedWindow,
};

export function readRate(rule: RateLimit, state: RateState | undefined, now: number): RateMeter {
  const rate = { limit: rule.limit, windowMs: rule.window_seconds * 1000, burst: rule.burst ?? rule.limit };
  return ALGORITHMS[rule.algorithm](rate, state, now);
}
