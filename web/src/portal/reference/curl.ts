import { curlStart, quote } from '../../calls/example-curl.js';
import { listOf, type Operation, type Part, partOf, resolve, stringOf } from './document.js';
import { flatten, variantsOf } from './shape.js';

/** Schemas may contain themselves, so an example ends after so many values. */
const MAX_VALUES = 200;
const MAX_DEPTH = 5;
const BLANKS = new Map<unknown, unknown>([
  ['string', 'string'],
  ['integer', 0],
  ['number', 0],
  ['boolean', false],
]);
/** Tallygate's key stands in for the upstream's credentials. */
const CREDENTIAL_HEADER = /^(authorization|x-api-key)$/i;

/** A call with what the operation requires, for a POSIX shell in which API_KEY is set. */
export function curlFor(document: Part, { method, path, definition, parameters }: Operation): string {
  const requiredIn = (place: string): [string, string][] =>
    parameters
      .filter((parameter) => parameter.in === place && parameter.required === true)
      .map((parameter) => [stringOf(parameter.name), parameterValue(document, parameter)]);

  const inPath = new Map(requiredIn('path'));
  const filled = path.replace(/\{([^}]*)\}/g, (_, name: string) =>
    encodeURIComponent(inPath.get(name) ?? name),
  );
  const query = new URLSearchParams(requiredIn('query')).toString();
  const url = stringOf(partOf(listOf(document.servers)[0]).url) + filled + (query && `?${query}`);
  return [
    curlStart(method, url),
    '-H "X-API-Key: $API_KEY"',
    ...requiredIn('header')
      .filter(([name]) => !CREDENTIAL_HEADER.test(name))
      .map(([name, value]) => `-H ${quote(`${name}: ${value}`)}`),
    ...bodyOptions(document, resolve(document, definition.requestBody)),
  ].join(' \\\n  ');
}

function bodyOptions(document: Part, body: Part): string[] {
  const offered = Object.entries(partOf(body.content));
  const chosen = offered.find(([type]) => type.includes('json')) ?? offered[0];
  if (!chosen) return [];
  const [type, media] = chosen;
  const example = givenExample(document, partOf(media)) ?? exampleOf(document, partOf(media).schema);
  const fields = Object.entries(partOf(example)).map(([name, value]) => quote(`${name}=${asText(value)}`));
  if (type === 'multipart/form-data') return fields.map((field) => `--form-string ${field}`);
  if (type === 'application/x-www-form-urlencoded') return fields.map((field) => `--data-urlencode ${field}`);
  const data = type.includes('json') ? `-d ${quote(JSON.stringify(example))}` : '--data-binary @FILE';
  return [`-H ${quote(`Content-Type: ${type}`)}`, data];
}

function parameterValue(document: Part, parameter: Part): string {
  const example =
    givenExample(document, parameter) ?? givenExample(document, flatten(document, parameter.schema));
  return example === undefined ? stringOf(parameter.name).toUpperCase() : asText(example);
}

function givenExample(document: Part, part: Part): unknown {
  const named = resolve(document, Object.values(partOf(part.examples))[0]).value;
  return (
    part.example ?? listOf(part.examples)[0] ?? named ?? part.const ?? part.default ?? listOf(part.enum)[0]
  );
}

function exampleOf(document: Part, root: unknown): unknown {
  let values = 0;
  const build = (value: unknown, depth: number): unknown => {
    if (depth > MAX_DEPTH || ++values > MAX_VALUES) return null;
    const schema = flatten(document, value);
    const given = givenExample(document, schema) ?? BLANKS.get([schema.type].flat()[0]);
    if (given !== undefined) return given;
    if (schema.items) return [build(schema.items, depth + 1)];
    const properties = Object.entries(partOf(schema.properties));
    if (properties.length === 0 && variantsOf(schema).length > 0)
      return build(variantsOf(schema)[0], depth + 1);
    const required = listOf(schema.required);
    return Object.fromEntries(
      properties
        .filter(([name]) => (required.length > 0 ? required.includes(name) : depth === 0))
        .filter(([, property]) => resolve(document, property).readOnly !== true)
        .map(([name, property]) => [name, build(property, depth + 1)]),
    );
  };
  return build(root, 0);
}

function asText(value: unknown): string {
  return typeof value === 'string' ? value : JSON.stringify(value);
}
