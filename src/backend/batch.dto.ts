import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import { Field } from '../http/input/fields.js';
import { BOOLEAN, integer, text, TIME, UUID } from '../http/input/rules.js';
import { ProblemSchema } from '../http/openapi/openapi-problems.js';
import { FEATURE } from '../plans/limits.dto.js';
import { EXTERNAL_ID } from '../tenant-records/tenant-identity.js';
import { Increment, OTHER_METERS, Usage } from '../usage/usage.dto.js';
import { API_KEY } from './verification.dto.js';
import { MEMBER_ID } from '../member-records/member-row.js';

export const MAX_CALLS = 1000;

export const CALL_RULES = {
  tenant_id: UUID,
  external_id: EXTERNAL_ID,
  api_key: API_KEY,
  amount: integer(0),
  meters: OTHER_METERS,
  feature: FEATURE,
  member: MEMBER_ID,
  record: BOOLEAN,
  occurred_at: TIME,
  idempotency_key: text(255),
} satisfies Record<keyof BatchCall, unknown>;

export class BatchCall extends Increment {
  @Field(CALL_RULES.tenant_id, {
    optional: true,
    description: 'Give exactly one of `tenant_id`, `external_id` and `api_key`.',
  })
  tenant_id?: string;

  @Field(CALL_RULES.external_id, { optional: true }) external_id?: string;
  @Field(CALL_RULES.api_key, { optional: true, description: 'The key’s own limits apply too.' })
  api_key?: string;

  @Field(CALL_RULES.idempotency_key, { optional: true, description: 'As the header `Idempotency-Key`.' })
  idempotency_key?: string;
}

export class UsageBatch {
  @ApiProperty({ type: [BatchCall], maxItems: MAX_CALLS }) calls!: BatchCall[];
}

export class BatchResult {
  @ApiProperty({ type: 'integer', description: 'What the call would have got alone.', example: 200 })
  status!: number;

  @ApiPropertyOptional({ description: 'With the status 200.' }) usage?: Usage;
  @ApiPropertyOptional({ type: ProblemSchema, description: 'With any other status.' }) problem?: object;
  @ApiPropertyOptional({ description: '`true` on the repeat of an earlier call.' }) replayed?: boolean;

  @ApiPropertyOptional({
    type: 'object',
    additionalProperties: { type: 'string' },
    description: 'The limit headers and `retry-after` that the call would have got alone, in lower case.',
  })
  headers?: Record<string, string>;
}

export class BatchResults {
  @ApiProperty({ type: [BatchResult], description: 'In the order of the calls.' }) results!: BatchResult[];
}
