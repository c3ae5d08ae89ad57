import { MONEY_METER } from '../format.js';

/** Money is typed in dollars, and counted in millionths of one. */
const MICROS = 1e6;

export function typedAmount(amount: number, meter: string | undefined): string {
  return String(meter === MONEY_METER ? amount / MICROS : amount);
}

export function amountTyped(text: string, meter: string | undefined): number {
  return meter === MONEY_METER ? Math.round(Number(text) * MICROS) : Number(text);
}

/** For the `Input` of an amount on the meter. */
export function amountInput(
  label: string,
  meter: string | undefined,
): { label: string; type: 'number'; step: number } {
  const isMoney = meter === MONEY_METER;
  return { label: isMoney ? `${label} in dollars` : label, type: 'number', step: isMoney ? 1 / MICROS : 1 };
}
