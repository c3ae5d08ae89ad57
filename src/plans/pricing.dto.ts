import { ApiSchema } from '@nestjs/swagger';
import { Field, NestedField, NestedListField } from '../http/input/fields.js';
import { IDENTIFIER, integer, matching, oneOf, type Rule } from '../http/input/rules.js';
import { invalidRequest } from '../http/problems/problem.js';
import { DEFAULT_METER } from '../limits/amounts.js';
import {
  type MeterPrice,
  PRICE_DECIMALS,
  PRICE_MODELS,
  PRICE_PATTERN,
  type Pricing,
} from '../limits/pricing.js';
import { checkOnePerMeter } from './limits.dto.js';

const MAX_PRICED_METERS = 20;
const MAX_TIERS = 20;

const PRICE = matching(
  PRICE_PATTERN,
  `a price in quotes, such as "0.25", with a point and at most ${PRICE_DECIMALS} decimals`,
);
const CURRENCY: Rule = {
  expected: 'a currency’s code, such as USD or EUR',
  accepts: (value) =>
    typeof value === 'string' &&
    /^[a-z]{3}$/i.test(value) &&
    Intl.supportedValuesOf('currency').includes(value.toUpperCase()),
  schema: { type: 'string', minLength: 3, maxLength: 3 },
};

export class PriceTier {
  @Field(integer(1), {
    nullable: true,
    description: 'Its last unit of overage. The last tier has `null`.',
    example: null,
  })
  up_to!: number | null;

  @Field(PRICE, { example: '0.002' }) unit_price!: string;
  @Field(PRICE, { optional: true, description: 'Added once if the tier applies.', example: '0' })
  flat?: string;
}

export class PricePackage {
  @Field(integer(1), { description: 'A part of a package costs a whole one.', example: 1000 }) size!: number;
  @Field(PRICE, { example: '2.50' }) price!: string;
}

@ApiSchema({ name: 'MeterPrice' })
export class MeterPriceDto {
  @Field(IDENTIFIER, { optional: true, default: DEFAULT_METER }) meter: string = DEFAULT_METER;

  @Field(oneOf(PRICE_MODELS), {
    description:
      '`graduated` prices each unit by its own tier, and `volume` all units by the tier of the last.',
  })
  model!: MeterPrice['model'];

  @NestedListField(PriceTier, MAX_TIERS, { optional: true, description: 'For `graduated` and `volume`.' })
  tiers?: PriceTier[];

  @NestedField(PricePackage, { optional: true, description: 'For `package`.' }) package?: PricePackage;
}

@ApiSchema({ name: 'Pricing' })
export class PricingDto {
  @Field(CURRENCY, { example: 'USD' }) currency!: string;
  @Field(PRICE, { optional: true, description: 'For each period.', example: '49.00' }) fee?: string;

  @Field(PRICE, {
    optional: true,
    description: 'The least total of a period, with its fee.',
    example: '49.00',
  })
  minimum?: string;

  @NestedListField(MeterPriceDto, MAX_PRICED_METERS, {
    optional: true,
    description: 'The prices of overage.',
  })
  meters?: MeterPriceDto[];
}

/** The rules that span fields. */
export function checkPricing(pricing: Pricing | null | undefined): void {
  const meters = pricing?.meters ?? [];
  checkOnePerMeter(meters, 'pricing.meters', 'has a price already');
  for (const [index, price] of meters.entries()) {
    const fault = faultIn(price);
    if (fault) throw invalidRequest({ field: `pricing.meters.${index}.${fault[0]}`, message: fault[1] });
  }
}

function faultIn({ model, tiers, package: pack }: MeterPrice): [field: string, message: string] | undefined {
  if (model === 'package') {
    if (!pack) return ['package', 'is required for the model package'];
    return tiers && ['tiers', 'must be left out for the model package'];
  }
  if (pack) return ['package', `must be left out for the model ${model}`];
  if (!tiers?.length) return ['tiers', `must have at least one tier for the model ${model}`];
  let below = 0;
  for (const [index, { up_to }] of tiers.entries()) {
    const field = `tiers.${index}.up_to`;
    if (index === tiers.length - 1)
      return up_to === null
        ? undefined
        : [field, 'must be null in the last tier, so that every unit has a price'];
    if (up_to === null || up_to <= below)
      return [field, `must be a number above ${below}, since another tier follows`];
    below = up_to;
  }
  return undefined;
}
