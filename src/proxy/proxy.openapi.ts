import type { OpenAPIObject } from '@nestjs/swagger';
import { MEMBER_HEADER_DOC } from '../gateway/identity-headers.js';
import type { OperationObject } from '../http/openapi/openapi-problems.js';
import type { HeaderDocs } from '../http/openapi/operation.js';
import { pathParameter, wildcardParameter } from '../http/openapi/path-parameters.js';
import type { ProblemCode } from '../http/problems/problem.js';
import { spendingOperation } from '../usage/http/spending.openapi.js';

const PROBLEMS: ProblemCode[] = [
  'meter_not_in_plan',
  'model_not_priced',
  'upgrade_required',
  'upstream_busy',
  'upstream_failed',
  'upstream_timeout',
  'not_cached',
];

const HEADER_DOCS: HeaderDocs = {
  'X-Tallygate-Cost': {
    description: 'In millionths of a US dollar, where it is known before the headers leave.',
    schema: { type: 'integer' },
  },
  'X-Tallygate-Output-Cap': {
    description: 'The cap on output tokens that was sent, if it was lowered.',
    schema: { type: 'integer' },
  },
  'X-Tallygate-Degraded': {
    description: '`fallback`, `stale` or `unavailable`, if the upstream did not serve the call.',
    schema: { type: 'string' },
  },
  'X-Tallygate-Fallback': { description: 'The upstream that stood in.', schema: { type: 'string' } },
  'X-Tallygate-Upstream': {
    description: 'At a router: the upstream that answered.',
    schema: { type: 'string' },
  },
  'Cache-Status': {
    description: 'What the upstream’s cache did, as in RFC 9211.',
    schema: { type: 'string' },
  },
  Age: { description: 'Of a cached answer, in seconds.', schema: { type: 'integer' } },
};

/** The route takes any method and any path. OpenAPI can say neither, so GET and POST stand for the rest. */
export function proxyPaths(): OpenAPIObject['paths'] {
  return {
    '/v1/proxy/{name}/{path}': {
      get: proxyOperation('proxyGet', 'Read from an upstream', 'models'),
      post: {
        ...proxyOperation('proxyPost', 'Send to an upstream', 'embeddings'),
        requestBody: {
          description: 'Whatever the upstream takes, up to 32 MiB.',
          content: {
            'application/json': {
              schema: { type: 'object', additionalProperties: true },
              examples: { embedding: { value: { model: 'text-embedding-3-small', input: 'Hello' } } },
            },
          },
        },
      },
    },
  };
}

function proxyOperation(operationId: string, summary: string, examplePath: string): OperationObject {
  const fields: Omit<OperationObject, 'responses'> = {
    operationId,
    tags: ['Proxy'],
    summary,
    description:
      'Reserves, forwards, streams the answer back and settles. Takes any method but TRACE, and the key also as `Authorization: Bearer`, `api-key` or `x-goog-api-key`.',
    parameters: [
      pathParameter('name', 'The upstream or router.', 'example'),
      wildcardParameter('path', 'Appended to `base_url`.', examplePath),
      { ...MEMBER_HEADER_DOC, in: 'header', schema: { type: 'string' } },
      {
        name: 'X-Feature',
        in: 'header',
        description: 'Labels the call, unless its route has a feature. It never makes a call cheaper.',
        schema: { type: 'string' },
      },
      {
        name: 'X-Session-ID',
        in: 'header',
        description: 'At a router, calls with the same one stay on one upstream while it is healthy.',
        schema: { type: 'string' },
      },
      {
        name: 'X-Priority',
        in: 'header',
        description: 'Lowers the plan’s priority at a busy upstream.',
        schema: { type: 'string', enum: ['low', 'normal', 'high'] },
      },
    ],
  };
  return spendingOperation(
    PROBLEMS,
    'The upstream’s answer, with its own status and body.',
    fields,
    HEADER_DOCS,
  );
}
