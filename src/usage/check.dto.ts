import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import { Field } from '../http/input/fields.js';
import { QuicklyValidated } from '../http/input/quick-validation.js';
import { IDENTIFIER } from '../http/input/rules.js';
import { RequestedUsage, Usage } from './usage.dto.js';

const CODES = [
  'quota_exceeded',
  'rate_limited',
  'meter_not_in_plan',
  'forbidden',
  'too_many_members',
] as const;

@QuicklyValidated()
export class CheckUsage extends RequestedUsage {
  @Field(IDENTIFIER, { optional: true, description: 'The tenant must also have this entitlement.' })
  entitlement?: string;
}

export class CheckResult {
  @ApiProperty({ description: 'Whether this increment would be admitted now.' }) allowed!: boolean;

  @ApiPropertyOptional({ enum: CODES, description: 'Why not. `forbidden`: the entitlement is missing.' })
  code?: (typeof CODES)[number];

  @ApiPropertyOptional({ type: [String] }) 'violated-policies'?: string[];
  @ApiPropertyOptional({ description: 'The member whose limit is in the way.' }) member?: string;
  @ApiProperty() usage!: Usage;
}
