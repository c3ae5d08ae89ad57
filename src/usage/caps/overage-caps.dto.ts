import { ApiProperty } from '@nestjs/swagger';
import { Field, NestedField } from '../../http/input/fields.js';
import { IDENTIFIER, integer, mapOf, type Rule } from '../../http/input/rules.js';
import { MAX_OVERAGE_RULES } from '../../plans/plans.dto.js';
import { PricingDto } from '../../plans/pricing.dto.js';

const UNITS = integer(0);
const UNITS_OR_NULL: Rule = {
  expected: `${UNITS.expected}, or null`,
  accepts: (value) => value === null || UNITS.accepts(value),
  schema: { ...UNITS.schema, nullable: true },
};

/** By meter, the tenant's new cap, or `null` to remove it. */
export type CapChanges = Record<string, number | null>;
export const CAP_CHANGES = mapOf(IDENTIFIER, UNITS_OR_NULL, MAX_OVERAGE_RULES);

export class OverageCap {
  @ApiProperty({ example: 'requests' }) meter!: string;
  @Field(UNITS, { nullable: true, description: 'The tenant’s own cap.', example: 5000 }) own_cap!:
    number | null;

  @Field(UNITS, {
    nullable: true,
    description: 'The most that the plan and the operator allow.',
    example: null,
  })
  allowed!: number | null;

  @Field(UNITS, { nullable: true, description: 'The lower of the two. `null` is uncapped.', example: 5000 })
  limit!: number | null;

  @Field(UNITS, { description: 'In this period. It stays owed under a lower cap.' }) overage_used!: number;

  @ApiProperty({
    type: String,
    nullable: true,
    description:
      'The most that this period’s overage can cost. `null` without a limit, or without a price in `pricing`.',
    example: '10.00',
  })
  max_cost!: string | null;
}

export class OverageCaps {
  @ApiProperty({ type: [OverageCap], description: 'One for each meter on which the plan allows overage.' })
  caps!: OverageCap[];

  @NestedField(PricingDto, { optional: true, description: 'Absent for a tenant that gets no statements.' })
  pricing?: PricingDto;
}
