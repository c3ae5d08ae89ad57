import { type ReactNode, useState } from 'react';
import { Input, textOf } from '../../shared/forms/Field.js';
import { amountInput, amountTyped } from '../../shared/limits/amounts.js';
import { MeterPicker } from '../../shared/limits/MeterPicker.js';
import { DEFAULT_METER } from '../../shared/limits/sentences.js';

export function AmountFields(): ReactNode {
  const [meter, setMeter] = useState(DEFAULT_METER);
  const input = amountInput('Amount', meter);
  return (
    <>
      <MeterPicker name="meter" onChange={setMeter} />
      <Input {...input} name="amount" min={input.step} required />
    </>
  );
}

export function readAmount(form: FormData): { meter: string; amount: number } {
  const meter = textOf(form, 'meter') ?? DEFAULT_METER;
  return { meter, amount: amountTyped(textOf(form, 'amount') ?? '0', meter) };
}
