import type { Account, Count, Credit } from './account.js';
import { addAmounts, amountOf, MAX_AMOUNT } from './amounts.js';
import { noteDraw, voidDraws } from './credit-draws.js';
import { allowanceOf, overageRuleOf, type EffectiveLimits } from './effective-limits.js';
import { rolledInto } from './unused-allowance.js';

/** A monthly quota spends what has rolled over, then its allowance, then credits, then overage. */

/** They live on the tenant's row, which every call rewrites. */
export const MAX_LIVE_CREDITS = 100;

/** The units of a charge, or of a period, that the allowance did not cover. */
export interface Funding {
  credited: number;
  overage: number;
}

export type FundingSource = keyof Funding | 'unbilled';

/** `billed` is the part of `overage` that goes through Stripe. */
export interface BilledFunding extends Funding {
  billed: number;
}

/** What a meter has beyond its allowance, and how much of that this period has used. */
export interface Extras extends Funding {
  /** What earlier periods add to the allowance, whether or not it has been spent. */
  rolledIn: number;
  credits: number;
  /** For each period; `Infinity` if uncapped. */
  overageLimit: number;
}

const FROM_ALLOWANCE: BilledFunding = { credited: 0, overage: 0, billed: 0 };
export const NO_EXTRAS: Extras = { credited: 0, overage: 0, rolledIn: 0, credits: 0, overageLimit: 0 };

export function extrasOf(
  { credits, withheld, counters: { month } }: Account,
  tenantLimits: EffectiveLimits,
  meter: string,
): Extras {
  if (!credits && !tenantLimits.overage?.length && !month.credited && !month.overage && !month.rolledOver)
    return NO_EXTRAS;
  const rule = overageRuleOf(tenantLimits, meter);
  const unspent = (credits ?? []).reduce(
    (sum, credit) => sum + (credit.meter === meter ? credit.remaining : 0),
    0,
  );
  return {
    credited: amountOf(month.credited ?? {}, meter),
    overage: amountOf(month.overage ?? {}, meter),
    rolledIn: rolledInto(month, meter) - amountOf(withheld ?? {}, meter),
    credits: Math.min(unspent, MAX_AMOUNT),
    overageLimit: rule ? (rule.limit ?? Infinity) : 0,
  };
}

/** What is left of an allowance. Raising a limit does not give back the credits or overage that were spent. */
export function allowanceLeft(
  allowance: number,
  used: number,
  { credited, overage, rolledIn }: Extras,
): number {
  return Math.max(0, allowance - (used - credited - overage) + rolledIn);
}

/** Draws on credits and overage for what the allowance cannot cover. Call it before the amount is counted. */
export function fund(
  account: Account,
  tenantLimits: EffectiveLimits,
  meter: string,
  amount: number,
): BilledFunding {
  const extras = extrasOf(account, tenantLimits, meter);
  const allowance = extras === NO_EXTRAS ? null : allowanceOf(tenantLimits, 'month', meter);
  if (allowance === null) return FROM_ALLOWANCE;

  const { month } = account.counters;
  const uncovered = Math.max(0, amount - allowanceLeft(allowance, amountOf(month.used, meter), extras));
  const credited = spendCredits(account, meter, uncovered);
  const overage = Math.min(uncovered - credited, Math.max(0, extras.overageLimit - extras.overage));
  count(month, 'credited', meter, credited);
  count(month, 'overage', meter, overage);
  const billed = billsOverage(tenantLimits, meter) ? overage : 0;
  count(month, 'unbilled', meter, overage - billed);
  return { credited, overage, billed };
}

export function billsOverage(tenantLimits: EffectiveLimits, meter: string): boolean {
  return Boolean(overageRuleOf(tenantLimits, meter)?.stripe_meter_event);
}

/** Keeps the credits in the order in which they are spent: soonest to expire first, then oldest first. */
export function addCredit(account: Account, credit: Credit): void {
  const credits = account.credits ?? [];
  const later = credits.findIndex(
    ({ expiresAt }) => (expiresAt ?? Infinity) > (credit.expiresAt ?? Infinity),
  );
  account.credits = credits.toSpliced(later === -1 ? credits.length : later, 0, credit);
}

export function removeCredit(account: Account, id: string): void {
  voidDraws(account, id);
  for (const list of ['credits', 'lapsedCredits'] as const) {
    const left = account[list]?.filter((credit) => credit.id !== id);
    account[list] = left?.length ? left : undefined;
  }
}

function spendCredits(account: Account, meter: string, wanted: number): number {
  if (wanted === 0 || !account.credits) return 0;
  let spent = 0;
  for (const credit of account.credits) {
    const taken = credit.meter === meter ? Math.min(credit.remaining, wanted - spent) : 0;
    credit.remaining -= taken;
    spent += taken;
    if (taken > 0) noteDraw(account.counters.month, credit, taken);
  }
  account.credits = withSomethingLeft(account.credits);
  return spent;
}

export function withSomethingLeft(credits: Credit[] | undefined): Credit[] | undefined {
  const left = credits?.filter(({ remaining }) => remaining > 0);
  return left?.length ? left : undefined;
}

function count(month: Count, source: FundingSource, meter: string, amount: number): void {
  if (amount > 0) addAmounts((month[source] ??= {}), { [meter]: amount });
}
