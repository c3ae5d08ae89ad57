import { ApiProperty, PickType } from '@nestjs/swagger';
import { Field } from '../http/input/fields.js';
import { pageOf, PageQuery } from '../http/input/pagination.js';
import { matching, TIME } from '../http/input/rules.js';
import type { Amounts } from '../limits/amounts.js';

const CURSOR = /^\d{1,13}_[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/;

export class OpenReservationQuery extends PickType(PageQuery, ['limit']) {
  @Field(matching(CURSOR, 'the next_cursor of an earlier page'), {
    optional: true,
    description: 'The `next_cursor` of the page before.',
  })
  cursor?: string;
}

export class OpenReservation {
  @ApiProperty({ format: 'uuid' }) id!: string;
  @ApiProperty({ format: 'uuid', required: false, description: 'The key that placed it, if one did.' })
  key_id?: string;
  @ApiProperty({ required: false, description: 'The member that it was placed for.' }) member?: string;
  @ApiProperty({ type: 'integer', description: 'Held on the meter `requests`.', example: 3 }) amount!: number;

  @ApiProperty({
    type: 'object',
    additionalProperties: { type: 'integer' },
    description: 'Held on other meters.',
  })
  meters!: Amounts;

  @ApiProperty({ type: String, nullable: true }) feature!: string | null;
  @Field(TIME) expires_at!: string;
}

export const OpenReservationPage = pageOf(OpenReservation);
