import { type ReactNode, use } from 'react';
import { PRICE_PATTERN } from '../../../../src/limits/pricing.js';
import { MONEY_METER } from '../../shared/format.js';
import { Input } from '../../shared/forms/Field.js';
import { amountInput } from '../../shared/limits/amounts.js';
import type { RuleControlProps } from '../../shared/limits/drafts.js';
import { CanChange } from '../role.js';
import type { TypedTier } from './price-rows.js';

const NEW_TIER: TypedTier = { up_to: '', unit_price: '', flat: '' };

/** A price stays text, because a number input would round it. */
export function PriceInput(props: RuleControlProps & { name?: string; isOptional?: boolean }): ReactNode {
  const { label, name, path, value, isOptional, onChange } = props;
  return (
    <Input
      {...{ label, name, path, value }}
      inputMode="decimal"
      pattern={PRICE_PATTERN.source}
      title="A number such as 49 or 0.25, with a point and without a currency sign"
      required={!isOptional}
      placeholder={isOptional ? 'None' : undefined}
      onChange={({ target }) => onChange(target.value.trim())}
    />
  );
}

/** The last tier has no end to type, so every unit has a price. */
export function Tiers({ path, value, meter, onChange }: RuleControlProps): ReactNode {
  const canChange = use(CanChange);
  const tiers = value ? (JSON.parse(value) as TypedTier[]) : [NEW_TIER];
  const set = (next: TypedTier[]): void => onChange(JSON.stringify(next));
  const end = amountInput('Up to', meter);
  return (
    <div className="tiers">
      {tiers.map((tier, index) => {
        const control = (key: keyof TypedTier): Omit<RuleControlProps, 'label'> => ({
          path: `${path}.${index}.${key}`,
          value: tier[key],
          onChange: (text) => set(tiers.with(index, { ...tier, [key]: text })),
        });
        const upTo = control('up_to');
        return (
          <fieldset key={index}>
            <legend>Tier {index + 1}</legend>
            {index === tiers.length - 1 ? (
              <Input label="Up to" value="No end" disabled />
            ) : (
              <Input
                {...end}
                {...upTo}
                min={end.step}
                required
                onChange={({ target }) => upTo.onChange(target.value)}
              />
            )}
            <PriceInput
              label={meter === MONEY_METER ? 'Price per dollar' : 'Price per unit'}
              {...control('unit_price')}
            />
            <PriceInput label="Flat amount" isOptional {...control('flat')} />
            {canChange && tiers.length > 1 && (
              <button type="button" className="danger" onClick={() => set(tiers.toSpliced(index, 1))}>
                Remove tier {index + 1}
              </button>
            )}
          </fieldset>
        );
      })}
      {canChange && (
        <button type="button" onClick={() => set([...tiers, NEW_TIER])}>
          Add tier
        </button>
      )}
    </div>
  );
}
