import type { INestApplication } from '@nestjs/common';
import { DocumentBuilder, type OpenAPIObject, SwaggerModule } from '@nestjs/swagger';
import {
  accessProblemsOf,
  addSecuritySchemes,
  describeAuditReason,
  describeTenantId,
} from './access/access.openapi.js';
import { envoyPaths } from './gateway/check/check.openapi.js';
import { describeProblems, type OperationObject, ProblemSchema } from './http/openapi/openapi-problems.js';
import { proxyPaths } from './proxy/proxy.openapi.js';
import { LIMIT_HEADER_DOCS } from './usage/http/limit-header-docs.js';

/** By the start of a path: the object that the earlier examples have created. */
const PATH_EXAMPLES: Record<string, string> = {
  '/v1/tenants/{id}/members/{member}': 'search',
  '/v1/members/{member}': 'ada',
  '/v1/plans/{name}': 'example',
  '/v1/tenants/{id}': 'external:customer-42',
  '/v1/upstreams/{name}': 'example',
  '/v1/routers/{name}': 'ai',
  '/v1/reference/{name}': 'example',
  '/v1/identity-providers/{name}': 'example',
};

/** In the order that Swagger UI shows them, which is one in which their examples work. */
const TAGS = {
  Plans: 'Limits that many tenants share.',
  Tenants: 'Your customers. Create one, and paste its key under **Authorize**.',
  Usage: 'Spend and read what a tenant has left, with its API key or a service token.',
  Keys: 'Issue, rotate and revoke API keys. `/v1/keys` takes a key with the `manage` scope.',
  Members:
    'Budgets for the teams, people and agent runs within a tenant. `/v1/members` takes a key with the `manage` scope.',
  Operators: 'Named admin credentials, and the trail of what they changed.',
  'Identity providers': 'Single sign-on for the console and the portal, and JWTs in place of keys.',
  Gateway: 'Checks for nginx, Caddy, Traefik and Envoy, and the rules that they apply.',
  Proxy: 'Forward calls to an API or a model provider, and meter them.',
  Configuration: 'Plans, upstreams, routers, identity providers and gateway rules as one document.',
  Billing: 'Credits, overage and its caps, and the statements of what tenants owe.',
  Stripe: 'What passes between Tallygate and Stripe. It needs `STRIPE_SECRET_KEY`.',
  Webhooks: 'Signed notifications of what happens.',
  Calls: 'The log of proxied calls, and its report.',
  Reports: 'Usage across tenants.',
  Pages: 'What the console and the portal use besides the routes above.',
  Health: 'Probes for a load balancer.',
};

export function buildOpenApi(app: INestApplication, pathPrefix = ''): OpenAPIObject {
  const builder = new DocumentBuilder()
    .setTitle('Tallygate')
    .setVersion('1')
    .setDescription(
      'Exact quotas and rate limits for your API. Press **Authorize** and paste the admin token. The examples build on one another from top to bottom, leaving out the deletions.',
    )
    .setLicense('MIT', 'https://opensource.org/license/mit')
    .addServer(pathPrefix || '/');
  addSecuritySchemes(builder);
  for (const [name, description] of Object.entries(TAGS)) builder.addTag(name, description);

  const document = SwaggerModule.createDocument(app, builder.build(), { extraModels: [ProblemSchema] });
  Object.assign(document.paths, envoyPaths(), proxyPaths());
  for (const [path, item] of Object.entries(document.paths)) {
    for (const [method, operation] of Object.entries(item) as [string, OperationObject][]) {
      operation.security ??= [];
      describeProblems(operation, path, accessProblemsOf(operation), { 429: LIMIT_HEADER_DOCS });
      describeAuditReason(operation, method);
      describeTenantId(operation, path);
      addPathExamples(operation, method, path);
    }
  }
  return document;
}

export function serveOpenApi(app: INestApplication, pathPrefix: string): void {
  SwaggerModule.setup('docs', app, () => buildOpenApi(app, pathPrefix), {
    jsonDocumentUrl: 'openapi.json',
    raw: ['json'],
    customSiteTitle: 'Tallygate API',
    // By default the page sends the document's address to a public validator.
    swaggerOptions: { filter: true, tryItOutEnabled: true, validatorUrl: null },
  });
}

/** Swagger UI fills these in. A deletion gets none, so that it takes more than one press. */
function addPathExamples({ parameters = [] }: OperationObject, method: string, path: string): void {
  if (method === 'delete') return;
  for (const [start, example] of Object.entries(PATH_EXAMPLES)) {
    if (!path.startsWith(start)) continue;
    for (const parameter of parameters) {
      if ('in' in parameter && parameter.in === 'path' && start.endsWith(`{${parameter.name}}`))
        parameter.example = example;
    }
  }
}
