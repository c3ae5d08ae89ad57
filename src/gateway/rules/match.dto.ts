import { ApiProperty } from '@nestjs/swagger';
import { Field } from '../../http/input/fields.js';
import { text } from '../../http/input/rules.js';
import { METHOD } from './rules.dto.js';

export class RouteMatchQuery {
  @Field(text(4096), { description: 'As a client would send it.', example: '/export/42' }) path!: string;
  @Field(METHOD, { optional: true, description: 'Absent: judged as every method.', example: 'POST' })
  method?: string;
}

export class RouteTerms {
  @ApiProperty() public!: boolean;
  @ApiProperty({ type: 'integer', format: 'int64' }) amount!: number;
  @ApiProperty({ required: false }) feature?: string;
  @ApiProperty({ type: [String], required: false, description: 'Absent: all.' }) plans?: string[];
  @ApiProperty({ type: [String], required: false }) entitlements?: string[];
}

export class MatchedRoutes {
  @ApiProperty({
    type: 'array',
    items: { type: 'integer' },
    description: 'Positions in `routes`, from 0. There are several if the call can be read in several ways.',
  })
  rules!: number[];

  @ApiProperty({ description: 'Some reading of the call matches no rule.' }) is_unmatched!: boolean;

  @ApiProperty({
    required: false,
    description: 'What the call has to meet. Absent: the gateway refuses it with 400.',
  })
  terms?: RouteTerms;
}
