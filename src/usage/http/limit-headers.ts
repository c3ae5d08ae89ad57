import { amountOf, type Amounts, DEFAULT_METER } from '../../limits/amounts.js';
import type { LimitReading } from '../../limits/limit-reading.js';
import type { Violation } from '../../limits/spending.js';
import { percentUsed, WARNING_PERCENT } from '../../limits/thresholds.js';
import type { LimitsSnapshot } from '../outcome.js';
import { NEVER } from '../../limits/periods/periods.js';

/** `RateLimit` and `RateLimit-Policy` follow draft-ietf-httpapi-ratelimit-headers-10. Only this file knows the format. */

const MAX_STRUCTURED_INTEGER = 999_999_999_999_999;
/** Gateways and clients have only a few kilobytes for an answer's headers. */
const MAX_MEMBERS_LIMITS = 10;
const ONE_REQUEST: Amounts = { [DEFAULT_METER]: 1 };

export function limitHeaders(
  { now, readings, featureCost }: LimitsSnapshot,
  asked: Amounts = ONE_REQUEST,
  violations: Violation[] = [],
): Record<string, string> {
  const amounts = featureCost ?? asked;
  const resetOf = (reading: LimitReading): number => {
    const isRefusing = ({ reading: other }: Violation): boolean =>
      other.name === reading.name && other.member === reading.member && other.kind === 'rate';
    return violations.find(isRefusing)?.admitsAt ?? reading.resetsAt;
  };
  const policies: string[] = [];
  const states: string[] = [];
  const warnings: string[] = [];
  let tightest: LimitReading | undefined;
  for (const reading of shownOf(readings, amounts)) {
    const { name, limit } = reading;
    if (limit === null) continue;
    const percent =
      reading.kind === 'quota' ? percentUsed(reading.used, limit + (reading.extras?.rolledIn ?? 0)) : 0;
    if (percent >= WARNING_PERCENT) warnings.push(`${name} ${percent}%`);
    if (!reading.isCapped) continue;
    const resets = reading.resetsAt !== NEVER;
    const window = resets ? `;w=${reading.windowSeconds}` : '';
    const reset = resets ? `;t=${secondsUntil(resetOf(reading), now)}` : '';
    policies.push(`"${name}";q=${Math.min(limit, MAX_STRUCTURED_INTEGER)}${window}`);
    states.push(`"${name}";r=${Math.min(reading.room, MAX_STRUCTURED_INTEGER)}${reset}`);
    if (!tightest || callsLeft(reading, amounts) < callsLeft(tightest, amounts)) tightest = reading;
  }

  const longest = longestWait(violations);
  if (longest?.reading.isCapped && longest.reading.kind !== 'concurrency') tightest = longest.reading;
  const headers: Record<string, string> = {};
  if (tightest) {
    headers['x-ratelimit-limit'] = String(tightest.limit);
    headers['x-ratelimit-remaining'] = String(tightest.room);
    headers['x-ratelimit-reset'] = String(Math.ceil(resetOf(tightest) / 1000));
    headers.ratelimit = states.join(', ');
    headers['ratelimit-policy'] = policies.join(', ');
  }
  if (warnings.length > 0) headers['x-quota-warning'] = warnings.join(', ');
  if (longest?.admitsAt !== undefined)
    headers['retry-after'] = String(Math.max(1, secondsUntil(longest.admitsAt, now)));
  return headers;
}

/** A limit that can never admit the call outlasts all others. */
export function longestWait(violations: Violation[]): Violation | undefined {
  let longest: Violation | undefined;
  for (const violation of violations) {
    if (!longest || (violation.admitsAt ?? Infinity) > (longest.admitsAt ?? Infinity)) longest = violation;
  }
  return longest;
}

/** Members often give their limits the same name, and a header can tell limits apart by nothing else. So the tightest stands for all. */
function shownOf(readings: LimitReading[], amounts: Amounts): LimitReading[] {
  if (!readings.some(({ member }) => member)) return readings;
  const tighterFirst = (one: LimitReading, other: LimitReading): number =>
    callsLeft(one, amounts) - callsLeft(other, amounts) || 0;
  const shown: LimitReading[] = [];
  const ofMembers: LimitReading[] = [];
  for (const reading of readings) {
    if (!reading.member) shown.push(reading);
    if (!reading.member || !reading.isCapped) continue;
    const place = ofMembers.findIndex(({ name }) => name === reading.name);
    const rival = ofMembers[place];
    if (!rival) ofMembers.push(reading);
    else if (tighterFirst(reading, rival) < 0) ofMembers[place] = reading;
  }
  if (ofMembers.length > MAX_MEMBERS_LIMITS) ofMembers.sort(tighterFirst).splice(MAX_MEMBERS_LIMITS);
  return shown.concat(ofMembers);
}

/** Meters have different units, so limits are compared by how many more calls like this one they admit. */
function callsLeft(reading: LimitReading, amounts: Amounts): number {
  const amount = amountOf(amounts, reading.meter) || amountOf(ONE_REQUEST, reading.meter);
  return amount === 0 ? Infinity : reading.room / amount;
}

function secondsUntil(time: number, now: number): number {
  return Math.ceil((time - now) / 1000);
}
