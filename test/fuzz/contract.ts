import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import Ajv from 'ajv';
import addFormats from 'ajv-formats';

const document = JSON.parse(readFileSync(join(__dirname, '../../openapi.json'), 'utf8'));

export const operations = Object.entries<object>(document.paths).flatMap(([path, item]) =>
  Object.entries(item).map(([method, operation]) => ({
    parameters: [],
    ...operation,
    method: method.toUpperCase(),
    path,
  })),
);

export function resolve(schema) {
  const { $ref } = schema.allOf?.[0] ?? schema;
  return $ref ? document.components.schemas[$ref.split('/').at(-1)] : schema;
}

/** OpenAPI 3.0 lets `nullable` override `allOf` and `enum`, where JSON Schema would still apply them to null. */
function asJsonSchema(schema) {
  return JSON.parse(JSON.stringify(schema), (_, value) => {
    if (value?.nullable !== true) return value;
    return { anyOf: [{ type: 'null' }, { ...value, nullable: undefined }] };
  });
}

const ajv = addFormats(new Ajv({ strict: false }));
ajv.addSchema(asJsonSchema({ components: document.components }), 'openapi');
const validators = new Map();

function validatorOf(schema) {
  const text = JSON.stringify(schema).replaceAll('"#/', '"openapi#/');
  if (!validators.has(text)) validators.set(text, ajv.compile(asJsonSchema(JSON.parse(text))));
  return validators.get(text);
}

/** How an answer departs from the document, if it does. */
export function departure(operation, { status, headers, body }) {
  const documented = operation.responses[status];
  if (status === 500 || !documented) return `status ${status} is not documented`;
  if (!headers['x-request-id']) return `${status} has no X-Request-ID`;
  if (!documented.content) {
    const isRelayed = operation.path.startsWith('/v1/proxy/');
    return body === '' || isRelayed ? undefined : `${status} has a body that is not documented`;
  }
  const type = headers['content-type']?.split(';')[0];
  if (!documented.content[type]) return `${status} has the content type ${type}`;
  const validate = validatorOf(documented.content[type].schema);
  return validate(body) ? undefined : `${status}: ${ajv.errorsText(validate.errors)}`;
}
