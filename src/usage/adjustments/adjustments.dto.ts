import { Field, MapField } from '../../http/input/fields.js';
import { IDENTIFIER, integer, mapOf, text } from '../../http/input/rules.js';
import { type Amounts, MAX_AMOUNT } from '../../limits/amounts.js';
import { FEATURE } from '../../plans/limits.dto.js';
import { MAX_METERS_PER_CALL, OTHER_METER, Usage } from '../usage.dto.js';
import { MEMBER_ID } from '../../member-records/member-row.js';

const SIGNED = integer(-MAX_AMOUNT);
const MAX_REASON_LENGTH = 500;

export class Adjustment {
  @Field(SIGNED, { optional: true, description: 'Added to the meter `requests`. Below 0, it undoes usage.' })
  amount?: number;

  @MapField(mapOf(OTHER_METER, SIGNED, MAX_METERS_PER_CALL), {
    optional: true,
    description: 'The same for other meters. Give this, `amount` or both.',
  })
  meters?: Amounts;

  @Field(FEATURE, { optional: true, nullable: true, description: 'A label for history.' })
  feature?: string | null;

  @Field(MEMBER_ID, {
    optional: true,
    nullable: true,
    description: 'Corrects this member and its ancestors too.',
  })
  member?: string | null;

  @Field(text(MAX_REASON_LENGTH), { description: 'For the audit trail.' }) reason!: string;
}

export class AdjustedUsage extends Usage {
  @MapField(mapOf(IDENTIFIER, SIGNED, MAX_METERS_PER_CALL + 1), {
    description: 'For each meter that was named, how much of its amount was applied.',
    example: { requests: -5 },
  })
  applied!: Amounts;

  @MapField(mapOf(IDENTIFIER, integer(1), MAX_METERS_PER_CALL + 1), {
    optional: true,
    description: 'By meter, the credits that went back to the balance. Absent if none did.',
    example: { requests: 2 },
  })
  credits_returned?: Amounts;
}
