import { type ReactNode, use, useState } from 'react';
import { billOf, PRICE_PATTERN, type Pricing } from '../../../../src/limits/pricing.js';
import { meterPriceSentence } from '../../pricing/sentences.js';
import { Bill } from '../../pricing/Statements.js';
import type { Schemas } from '../../shared/api.js';
import { formatMeter } from '../../shared/format.js';
import { Input, Select, textOf } from '../../shared/forms/Field.js';
import { amountInput, amountTyped } from '../../shared/limits/amounts.js';
import { readRules, type RuleKind } from '../../shared/limits/drafts.js';
import { RuleList } from '../../shared/limits/RuleList.js';
import { CanChange } from '../role.js';
import { isComputable, priceOf, type PriceRow, rowOf } from './price-rows.js';
import { PriceInput, Tiers } from './Tiers.js';

const CURRENCY = /^[A-Za-z]{3}$/;

const MODELS: Record<PriceRow['model'], string> = {
  graduated: 'Graduated',
  volume: 'Volume',
  package: 'Package',
};

const PRICES: RuleKind<PriceRow> = {
  list: 'pricing.meters',
  title: 'Overage prices',
  singular: 'Overage price',
  help: 'Only overage is priced, and tiers count from its first unit. Graduated prices each unit by its own tier, and volume prices all units by the tier of the last. A part of a package costs a whole one.',
  fields: {
    meter: { label: 'Meter', type: 'meter' },
    model: { label: 'Model', choices: MODELS },
    tiers: { label: 'Tiers', type: 'json', Control: Tiers, appliesTo: ({ model }) => model !== 'package' },
    'package.size': {
      label: 'Package size',
      type: 'amount',
      isRequired: true,
      appliesTo: ({ model }) => model === 'package',
    },
    'package.price': {
      label: 'Package price',
      Control: PriceInput,
      appliesTo: ({ model }) => model === 'package',
    },
  },
};

/** A field that the API gains fails the type check until the form has it. */
export function readPricing(
  form: FormData,
): (Pricing & Record<keyof Schemas['Pricing'], unknown>) | undefined {
  if (!form.has('pricing.currency')) return undefined;
  const meters = readRules(form, PRICES).map(priceOf);
  return {
    currency: textOf(form, 'pricing.currency')?.toUpperCase() ?? '',
    fee: textOf(form, 'pricing.fee'),
    minimum: textOf(form, 'pricing.minimum'),
    meters: meters.length > 0 ? meters : undefined,
  };
}

interface Props {
  pricing?: Schemas['Pricing'];
  /** What the fields start with if there is no `pricing`. */
  template?: Schemas['Pricing'];
  choices: [without: string, withPrices: string];
}

/** The pricing of a plan or a tenant, with a preview of its statement. */
export function PricingFields({ pricing, template, choices: [without, withPrices] }: Props): ReactNode {
  const [isPriced, setPriced] = useState(pricing !== undefined);
  const first = pricing ?? template;
  const [typed, setTyped] = useState({ currency: 'USD', fee: '', minimum: '', ...first });
  const { currency, fee, minimum } = typed;
  const readOnly = !use(CanChange);
  const sentence = (row: PriceRow): string =>
    CURRENCY.test(currency) && isComputable(priceOf(row)) ? meterPriceSentence(priceOf(row), currency) : '';
  const optionalPrice = (label: string, key: 'fee' | 'minimum'): ReactNode => (
    <PriceInput
      label={label}
      name={`pricing.${key}`}
      path={`pricing.${key}`}
      isOptional
      value={typed[key]}
      onChange={(text) => setTyped({ ...typed, [key]: text })}
    />
  );
  return (
    <>
      <div className="filters">
        <Select
          label="Statements"
          path="pricing"
          value={isPriced ? withPrices : without}
          onChange={({ target }) => setPriced(target.value === withPrices)}
        >
          <option>{without}</option>
          <option>{withPrices}</option>
        </Select>
        {isPriced && (
          <>
            <Input
              label="Currency"
              name="pricing.currency"
              required
              pattern={CURRENCY.source}
              title="A code of three letters, such as USD or EUR"
              value={currency}
              onChange={({ target }) => setTyped({ ...typed, currency: target.value.trim() })}
            />
            {optionalPrice('Monthly fee', 'fee')}
            {optionalPrice('Minimum, with the fee', 'minimum')}
          </>
        )}
      </div>
      {isPriced && (
        <RuleList kind={{ ...PRICES, sentence }} rules={first?.meters?.map(rowOf)} readOnly={readOnly}>
          {(rows) =>
            !readOnly && (
              <Preview
                pricing={{
                  currency,
                  fee: fee || undefined,
                  minimum: minimum || undefined,
                  meters: rows.map(priceOf),
                }}
              />
            )
          }
        </RuleList>
      )}
    </>
  );
}

function Preview({ pricing }: { pricing: Pricing }): ReactNode {
  const { currency, fee = '0', minimum = '0', meters = [] } = pricing;
  const [typed, setTyped] = useState(new Map<string, string>());
  const names = [...new Set(meters.map(({ meter }) => meter))];
  const overageOn = (meter: string): number => amountTyped(typed.get(meter) ?? '', meter);
  const isReady =
    CURRENCY.test(currency) &&
    [fee, minimum].every((price) => PRICE_PATTERN.test(price)) &&
    meters.every(isComputable);
  const areWhole = names.map(overageOn).every((units) => Number.isSafeInteger(units) && units >= 0);
  return (
    <section className="price-preview stack" aria-label="Preview">
      <h3>Preview of a month’s statement</h3>
      {names.map((meter) => (
        <Input
          key={meter}
          {...amountInput(`Overage on ${formatMeter(meter)}`, meter)}
          // It belongs to no form, so that it neither stops a save nor starts one with Enter.
          form=""
          min={0}
          placeholder="0"
          hint="Only what is used beyond the allowance, roll-over and credits. It is not the total usage."
          value={typed.get(meter) ?? ''}
          onChange={({ target }) => setTyped(new Map(typed).set(meter, target.value))}
        />
      ))}
      <div aria-live="polite">
        {isReady && areWhole ? (
          <Bill bill={billOf(pricing, overageOn)} />
        ) : (
          <p className="muted">
            {isReady
              ? 'Type a whole number of units, from 0 up.'
              : 'The total shows once every price is a number, and each tier ends above the one before.'}
          </p>
        )}
      </div>
    </section>
  );
}
