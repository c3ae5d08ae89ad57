import type { Amounts } from '../../limits/amounts.js';
import { Excerpt } from './excerpt.js';
import { arrayOf, type JsonObject, objectOf } from './json-pointer.js';
import { type DescribedOperation, operationsIn, serversOf, type Endpoint } from './outline.js';
import { readdresser } from './readdress.js';

const KEY_SCHEME = { type: 'apiKey', in: 'header', name: 'X-API-Key' };

export interface Viewpoint {
  callable: (Endpoint & { cost?: Amounts })[];
  baseUrl: string;
  proxyUrl: string;
}

/** The document as one tenant may see it. */
export function tenantView(document: JsonObject, { callable, baseUrl, proxyUrl }: Viewpoint): JsonObject {
  const operations = operationsIn(document, 'paths');
  const costs = new Map(callable.map(({ method, path, cost }) => [`${method} ${path}`, cost]));
  const shown = operations
    .filter(({ method, path }) => costs.has(`${method} ${path}`))
    .map((each) => withCost(each, costs.get(`${each.method} ${each.path}`)));

  // Only its tags tie a webhook to operations.
  const [allTags, shownTags] = [tagsOf(operations), tagsOf(shown)];
  const webhooks = operationsIn(document, 'webhooks').filter((webhook) => {
    const ties = [...tagsOf([webhook])].filter((tag) => allTags.has(tag));
    return ties.length === 0 || ties.some((tag) => shownTags.has(tag));
  });
  const usedTags = tagsOf([...shown, ...webhooks]);

  const excerpt = new Excerpt(document, readdresser([baseUrl, ...serversOf(document)], proxyUrl));
  const parts = excerpt.copy({
    openapi: document.openapi,
    info: document.info,
    externalDocs: document.externalDocs,
    tags: arrayOf(document.tags).filter((tag) => usedTags.has(objectOf(tag).name)),
    paths: pathItemsOf(shown),
    webhooks: webhooks.length > 0 ? pathItemsOf(webhooks) : undefined,
  });
  return {
    ...objectOf(parts),
    servers: [{ url: proxyUrl }],
    security: [{ apiKey: [] }],
    components: { ...excerpt.components(), securitySchemes: { apiKey: KEY_SCHEME } },
  };
}

/** It goes in the description, because every viewer shows that. */
function withCost(described: DescribedOperation, cost: Amounts | undefined): DescribedOperation {
  if (!cost) return described;
  const spent = Object.entries(cost).flatMap(([meter, units]) => (units > 0 ? `${units} \`${meter}\`` : []));
  const sentence = spent.length > 0 ? `A call costs ${spent.join(' and ')}.` : 'A call is free.';
  const { description: own } = described.operation;
  const description = typeof own === 'string' && own !== '' ? `${own}\n\n${sentence}` : sentence;
  return { ...described, operation: { ...described.operation, description } };
}

function tagsOf(operations: DescribedOperation[]): Set<unknown> {
  return new Set(operations.flatMap(({ operation }) => arrayOf(operation.tags)));
}

function pathItemsOf(operations: DescribedOperation[]): JsonObject {
  const items = new Map<string, JsonObject>();
  for (const { path, method, operation, shared } of operations)
    items.set(path, { ...(items.get(path) ?? shared), [method]: operation });
  return Object.fromEntries(items);
}
