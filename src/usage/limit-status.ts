import type { LimitReading } from '../limits/limit-reading.js';
import { LimitStatus } from './usage.dto.js';
import { isoTime } from '../billing-period/iso-time.js';

export function remainingOf(reading: LimitReading): number | null {
  return reading.isCapped ? reading.room : null;
}

export function statusOf(reading: LimitReading): LimitStatus {
  return {
    name: reading.name,
    meter: reading.meter,
    limit: reading.limit,
    remaining: remainingOf(reading),
    window_seconds: reading.kind === 'rate' ? reading.windowSeconds : undefined,
    resets_at: isoTime(reading.resetsAt),
    used: reading.kind === 'quota' ? reading.used : undefined,
    held: reading.held || undefined,
    rolled_over: reading.rolledOver || undefined,
    rolled_in: reading.extras?.rolledIn || undefined,
    credits_remaining: reading.extras?.credits || undefined,
    overage_used: reading.extras?.overage || undefined,
    feature: reading.feature,
    member: reading.member?.id,
    member_name: reading.member?.name ?? undefined,
  };
}
