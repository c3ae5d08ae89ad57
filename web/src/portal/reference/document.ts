/** Any object in an OpenAPI document. An operator wrote it, so no field's type is taken on trust. */
export type Part = Record<string, unknown>;

export interface Operation {
  method: string;
  path: string;
  definition: Part;
  parameters: Part[];
}

const METHODS = ['get', 'post', 'put', 'patch', 'delete', 'head', 'options', 'query'];
const MAX_HOPS = 20;

export function partOf(value: unknown): Part {
  return typeof value === 'object' && value !== null && !Array.isArray(value) ? (value as Part) : {};
}

export function listOf(value: unknown): unknown[] {
  return Array.isArray(value) ? value : [];
}

export function stringOf(value: unknown): string {
  return typeof value === 'string' ? value : '';
}

/** Follows references within the document. One that leads elsewhere, nowhere or in a circle gives nothing. */
export function resolve(document: Part, value: unknown): Part {
  let part = partOf(value);
  for (let hops = 0; hops < MAX_HOPS && typeof part.$ref === 'string'; hops++) {
    const { $ref, ...siblings } = part;
    part = { ...targetOf(document, $ref), ...siblings };
  }
  return part;
}

function targetOf(document: Part, reference: string): Part {
  if (!reference.startsWith('#/')) return {};
  try {
    const steps = decodeURIComponent(reference).split('/').slice(1);
    const descend = (parent: unknown, step: string): unknown =>
      (parent as Part | undefined)?.[step.replaceAll('~1', '/').replaceAll('~0', '~')];
    return partOf(steps.reduce(descend, document));
  } catch {
    return {};
  }
}

export function operationsIn(document: Part, section: 'paths' | 'webhooks'): Operation[] {
  return Object.entries(partOf(document[section])).flatMap(([path, value]) => {
    const item = partOf(value);
    return METHODS.filter((method) => item[method]).map((method) => {
      const definition = partOf(item[method]);
      // An operation's parameter replaces its path's parameter of the same name and place.
      const parameters = [...listOf(item.parameters), ...listOf(definition.parameters)]
        .map((parameter) => resolve(document, parameter))
        .map((parameter) => [placeAndName(parameter), parameter] as const);
      return {
        method: method.toUpperCase(),
        path,
        definition,
        parameters: [...new Map(parameters).values()],
      };
    });
  });
}

function placeAndName(parameter: Part): string {
  return `${stringOf(parameter.in)} ${stringOf(parameter.name)}`;
}

export interface Group {
  tag: string;
  description: string;
  operations: Operation[];
}

/** By each operation's first tag, in the order in which the document lists its tags. */
export function groupByTag(document: Part, operations: Operation[]): Group[] {
  const groups = new Map<string, Group>();
  for (const { name, description } of listOf(document.tags).map(partOf))
    groups.set(stringOf(name), { tag: stringOf(name), description: stringOf(description), operations: [] });
  for (const operation of operations) {
    const tag = stringOf(listOf(operation.definition.tags)[0]) || 'Operations';
    const group = groups.get(tag) ?? { tag, description: '', operations: [] };
    group.operations.push(operation);
    groups.set(tag, group);
  }
  return [...groups.values()].filter((group) => group.operations.length > 0);
}
