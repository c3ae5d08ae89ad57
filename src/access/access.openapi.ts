import type { DocumentBuilder } from '@nestjs/swagger';
import type { OperationObject } from '../http/openapi/openapi-problems.js';
import type { ProblemCode } from '../http/problems/problem.js';

export const ADMIN_SCHEME = 'adminToken';
export const KEY_SCHEME = 'apiKey';

export function addSecuritySchemes(builder: DocumentBuilder): void {
  builder
    .addSecurity(ADMIN_SCHEME, {
      type: 'http',
      scheme: 'bearer',
      description: 'The admin token, or an operator’s, such as a service token.',
    })
    .addSecurity(KEY_SCHEME, {
      type: 'apiKey',
      in: 'header',
      name: 'X-API-Key',
      description:
        'A tenant’s key, or a JWT of an identity provider. Without this header, it is read from `Authorization: Bearer`.',
    });
}

/** What the operation's guard can refuse with. */
export function accessProblemsOf(operation: OperationObject): ProblemCode[] {
  if (takes(operation, KEY_SCHEME))
    return ['unauthenticated', 'forbidden', 'tenant_suspended', 'member_disabled'];
  return takes(operation, ADMIN_SCHEME) ? ['unauthenticated', 'forbidden'] : [];
}

/** `TenantPathGuard` lets every route of a tenant take its external id. */
export function describeTenantId({ parameters = [] }: OperationObject, path: string): void {
  if (!path.startsWith('/v1/tenants/{id}')) return;
  for (const parameter of parameters) {
    if (!('in' in parameter) || parameter.in !== 'path' || parameter.name !== 'id') continue;
    parameter.description = 'The tenant’s id, or `external:` followed by its external id.';
    parameter.schema = { type: 'string' };
  }
}

export function describeAuditReason(operation: OperationObject, method: string): void {
  if (method === 'get' || !takes(operation, ADMIN_SCHEME)) return;
  (operation.parameters ??= []).push({
    name: 'X-Audit-Reason',
    in: 'header',
    description: 'Why: kept in the audit trail.',
    schema: { type: 'string' },
  });
}

function takes({ security = [] }: OperationObject, scheme: string): boolean {
  return security.some((schemes) => scheme in schemes);
}
