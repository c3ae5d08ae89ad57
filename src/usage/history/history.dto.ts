import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import { Field } from '../../http/input/fields.js';
import { integer, oneOf, TIME_OR_DATE } from '../../http/input/rules.js';
import { MAX_AMOUNT } from '../../limits/amounts.js';
import { MEMBER_ID } from '../../member-records/member-row.js';

const NET_AMOUNT = integer(-MAX_AMOUNT);
const INTERVALS = ['day', 'month'] as const;
const GROUPINGS = ['feature', 'key', 'member'] as const;

export class HistoryQuery {
  @Field(TIME_OR_DATE, {
    optional: true,
    description: 'From the day that holds this. A date is the tenant’s own.',
  })
  from?: string;

  @Field(TIME_OR_DATE, { optional: true, description: 'Exclusive: the days that start before this.' })
  to?: string;

  @Field(oneOf(INTERVALS), { optional: true, default: 'day', description: 'A `month` is a billing period.' })
  interval?: (typeof INTERVALS)[number];

  @Field(oneOf(GROUPINGS), { optional: true }) group_by?: (typeof GROUPINGS)[number];

  @Field(MEMBER_ID, {
    optional: true,
    description:
      'Only what was charged to this member, those below it included. A member’s key or sign-in gets its own by default.',
  })
  member?: string;
}

export class HistoryEntry {
  @ApiProperty() start!: Date;

  @ApiPropertyOptional({
    format: 'date',
    description: 'By day: the tenant’s date when the usage was charged. It never changes.',
  })
  date?: string;

  @ApiProperty({ example: 'requests' }) meter!: string;
  @Field(NET_AMOUNT, { example: 1250, description: 'Below 0 where adjustments undid more than was charged.' })
  amount!: number;

  @ApiPropertyOptional({
    type: String,
    nullable: true,
    description: 'When grouped by it. `null` for calls without one.',
  })
  feature?: string | null;

  @ApiPropertyOptional({
    format: 'uuid',
    description: 'When grouped by key. Absent for what was spent with none.',
  })
  key_id?: string;

  @ApiPropertyOptional({
    description: 'When grouped by member: the one that spent it. Absent for what was spent with none.',
  })
  member?: string;

  @ApiPropertyOptional({ type: String, nullable: true, description: 'With `member`: its name today.' })
  member_name?: string | null;

  @Field(NET_AMOUNT, { optional: true, description: 'Of `amount`, what credits paid for.' })
  credited?: number;
  @Field(NET_AMOUNT, { optional: true, description: 'Of `amount`, what was overage.' }) overage?: number;
  @Field(integer(1), { optional: true, description: 'Settled beyond the quota, and not charged.' })
  overrun?: number;
}

export class History {
  @ApiProperty({ type: [HistoryEntry] }) data!: HistoryEntry[];
}
