import type { OpenAPIObject } from '@nestjs/swagger';
import { wildcardParameter } from '../../http/openapi/path-parameters.js';
import { spendingOperation } from '../../usage/http/spending.openapi.js';
import { MEMBER_HEADER_DOC } from '../identity-headers.js';

/** The route takes any method and any path. OpenAPI can say neither, so GET stands for the rest. */
export function envoyPaths(): OpenAPIObject['paths'] {
  return {
    '/v1/gateway/envoy/{path}': {
      get: spendingOperation(
        [],
        'Allowed. `X-Tenant-ID`, `X-Plan-Name` and `X-Member-ID` say who is calling.',
        {
          operationId: 'checkEnvoy',
          tags: ['Gateway'],
          summary: 'Check and charge a call for Envoy',
          description: 'Takes any method. The method and the path are those of the call to check.',
          parameters: [
            wildcardParameter('path', 'The original path.', 'search'),
            { ...MEMBER_HEADER_DOC, in: 'header', schema: { type: 'string' } },
          ],
        },
      ),
    },
  };
}
