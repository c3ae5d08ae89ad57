import type { OperationObject } from './openapi-problems.js';

/** By the start of a path: the object that the earlier examples have created. */
const CREATED: Record<string, string> = {
  '/v1/plans/{name}': 'example',
  '/v1/tenants/{id}': 'external:customer-42',
  '/v1/upstreams/{name}': 'example',
  '/v1/reference/{name}': 'example',
};

/** Swagger UI fills these in. A deletion gets none, so that it takes more than one press. */
export function addPathExamples({ parameters = [] }: OperationObject, method: string, path: string): void {
  if (method === 'delete') return;
  for (const [start, example] of Object.entries(CREATED)) {
    if (!path.startsWith(start)) continue;
    for (const parameter of parameters) {
      if ('in' in parameter && parameter.in === 'path' && start.endsWith(`{${parameter.name}}`))
        parameter.example = example;
    }
  }
}
