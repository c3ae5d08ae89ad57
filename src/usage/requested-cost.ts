import { type Amounts, DEFAULT_METER } from '../limits/amounts.js';
import type { Cost } from '../limits/spending.js';
import type { Increment, Settle } from './usage.dto.js';

export function costOf({ amount = 1, meters, feature }: Increment): Cost {
  return { amounts: Object.assign({ [DEFAULT_METER]: amount }, meters), feature: feature ?? undefined };
}

export function actualOf({ amount, meters = {} }: Settle): Amounts {
  return amount === undefined ? meters : { [DEFAULT_METER]: amount, ...meters };
}
