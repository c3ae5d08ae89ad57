import type { OpenAPIObject } from '@nestjs/swagger';
import type { OperationObject } from '../http/openapi/openapi-problems.js';
import { pathParameter, wildcardParameter } from '../http/openapi/path-parameters.js';
import type { ProblemCode } from '../http/problems/problem.js';
import { spendingOperation } from '../usage/http/spending.openapi.js';

const PROBLEMS: ProblemCode[] = [
  'meter_not_in_plan',
  'model_not_priced',
  'upstream_busy',
  'upstream_failed',
  'upstream_timeout',
  'not_cached',
];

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
  return spendingOperation(PROBLEMS, 'The upstream’s answer, with its own status and body.', {
    operationId,
    tags: ['Proxy'],
    summary,
    description:
      'Reserves, forwards, streams the answer back and settles. Takes any method but TRACE, and the key also as `Authorization: Bearer`, `api-key` or `x-goog-api-key`.',
    parameters: [
      pathParameter('name', 'The upstream.', 'example'),
      wildcardParameter('path', 'Appended to `base_url`.', examplePath),
      { name: 'X-Feature', in: 'header', description: 'Labels the call.', schema: { type: 'string' } },
      {
        name: 'X-Priority',
        in: 'header',
        description: 'Lowers the plan’s priority at a busy upstream.',
        schema: { type: 'string', enum: ['low', 'normal', 'high'] },
      },
    ],
  });
}
