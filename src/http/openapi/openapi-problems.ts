import {
  ApiProperty,
  ApiPropertyOptional,
  ApiSchema,
  getSchemaPath,
  type OpenAPIObject,
} from '@nestjs/swagger';
import { type HeaderDocs, PROBLEMS_EXTENSION } from './operation.js';
import { PROBLEM_CONTENT_TYPE, PROBLEM_STATUS, problemBody, type ProblemCode } from '../problems/problem.js';

export type OperationObject = NonNullable<OpenAPIObject['paths'][string]['get']>;
type ResponseObject = NonNullable<OperationObject['responses'][string]>;

@ApiSchema({ name: 'FieldError' })
class FieldErrorSchema {
  @ApiProperty() field!: string;
  @ApiProperty() message!: string;
}

@ApiSchema({ name: 'Problem', description: 'An error, as RFC 9457 describes it.' })
export class ProblemSchema {
  @ApiProperty() type!: string;
  @ApiProperty() title!: string;
  @ApiProperty({ type: 'integer' }) status!: number;
  @ApiProperty({ description: 'What went wrong and what to do. The wording may change.' }) detail!: string;
  @ApiProperty({ enum: Object.keys(PROBLEM_STATUS), description: 'Stable: branch on this.' }) code!: string;
  @ApiProperty() request_id!: string;
  @ApiPropertyOptional({ type: [FieldErrorSchema] }) errors?: FieldErrorSchema[];
  @ApiPropertyOptional({ type: [String] }) 'violated-policies'?: string[];
  @ApiPropertyOptional({ description: 'The member whose limit refused the call, or that is disabled.' })
  member?: string;
  @ApiPropertyOptional({ description: 'Stripe’s page on which to confirm an upgrade’s payment.' })
  payment_url?: string;
}

const MEANINGS: Record<ProblemCode, string> = {
  invalid_request: 'A field is missing, unknown or out of range.',
  unauthenticated: 'The credential is missing, unknown, revoked or expired.',
  forbidden: 'The credential may not do this.',
  tenant_suspended: 'The tenant is suspended.',
  meter_not_in_plan: 'No limit of the tenant names this meter.',
  model_not_priced: 'The tenant has a budget in dollars, and the model has no price.',
  member_disabled: 'The member, or one above it, is disabled or has expired.',
  member_required: 'The plan needs every call to name a member.',
  too_many_members: 'The tenant has no seat or place left for another member.',
  not_found: 'There is no such object.',
  conflict: 'The object’s state does not allow this.',
  payload_too_large: 'The body is too large.',
  unsupported_media_type: 'The body is not JSON.',
  idempotency_key_reused: 'The Idempotency-Key was first used with another payload.',
  quota_exceeded: 'A quota has too little left.',
  rate_limited: 'A rate limit has too little left.',
  upstream_busy: 'The upstream is at its cap, and the call could not wait any longer.',
  upstream_failed: 'The proxy got no answer from the upstream.',
  upstream_timeout: 'The upstream did not answer the proxy in time.',
  upgrade_required: 'The call asked for a WebSocket, which the proxy does not carry.',
  not_cached: 'The call had `only-if-cached`, and the proxy has no fresh answer to it.',
  internal: 'Tallygate failed.',
  unavailable: 'The database is unreachable or the server is overloaded.',
};

const EXAMPLE_MEMBERS: Partial<Record<ProblemCode, Record<string, unknown>>> = {
  invalid_request: { errors: [{ field: 'colour', message: 'is not a known field' }] },
  quota_exceeded: { 'violated-policies': ['monthly'] },
  rate_limited: { 'violated-policies': ['per-minute'] },
};

const REQUEST_ID: HeaderDocs = {
  'X-Request-ID': {
    description: 'Yours if you sent one; it is also in the log.',
    schema: { type: 'string' },
  },
};
const RETRY_AFTER: HeaderDocs = {
  'Retry-After': { description: 'Seconds to wait.', schema: { type: 'integer' } },
};
const HEADERS_BY_STATUS: Record<number, HeaderDocs> = {
  429: RETRY_AFTER,
  503: RETRY_AFTER,
};

/** Adds the errors that an operation can answer with, and the header that every answer has. */
export function describeProblems(
  operation: OperationObject,
  path: string,
  accessProblems: ProblemCode[],
  headersByStatus: Record<number, HeaderDocs>,
): void {
  const codes = new Set<ProblemCode>(Reflect.get(operation, PROBLEMS_EXTENSION) as ProblemCode[] | undefined);
  Reflect.deleteProperty(operation, PROBLEMS_EXTENSION);
  codes.add('invalid_request').add('unavailable');
  for (const code of accessProblems) codes.add(code);
  if (path.includes('{')) codes.add('not_found');
  if (operation.requestBody) codes.add('payload_too_large').add('unsupported_media_type');

  for (const status of new Set([...codes].map((code) => PROBLEM_STATUS[code]))) {
    operation.responses[status] = problemResponse(
      status,
      [...codes].filter((code) => PROBLEM_STATUS[code] === status),
      headersByStatus[status],
    );
  }
  for (const response of Object.values(operation.responses)) {
    if (response && !('$ref' in response)) response.headers = { ...REQUEST_ID, ...response.headers };
  }
}

function problemResponse(status: number, codes: ProblemCode[], headers?: HeaderDocs): ResponseObject {
  const exampleOf = (code: ProblemCode): object =>
    problemBody({ code, detail: MEANINGS[code], members: EXAMPLE_MEMBERS[code] }, 'req-1');
  return {
    description: codes.map((code) => `\`${code}\`: ${MEANINGS[code]}`).join(' '),
    headers: { ...HEADERS_BY_STATUS[status], ...headers },
    content: {
      [PROBLEM_CONTENT_TYPE]: {
        schema: { $ref: getSchemaPath(ProblemSchema) },
        examples: Object.fromEntries(codes.map((code) => [code, { value: exampleOf(code) }])),
      },
    },
  };
}
